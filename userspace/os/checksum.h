/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef DAMA_OS_CHECKSUM_H
#define DAMA_OS_CHECKSUM_H

#include <arpa/inet.h>

#include <dama/settings.h>

/* The Internet checksum's sum, unfolded. It is a multiple of 0xffff for intact data. */
static inline u64 dama_internet_sum(const void *data, size_t length)
{
	const u8 *bytes = data;
	u64 total = 0;
	size_t i;

	for (i = 0; i < length; i++)
		total += i % 2 ? bytes[i] : bytes[i] << 8;
	return total;
}

/* The checksum, in network order, that makes data with this @sum intact. */
static inline u16 dama_checksum(u64 sum)
{
	return htons((0xffff - sum % 0xffff) % 0xffff);
}

#endif /* DAMA_OS_CHECKSUM_H */
