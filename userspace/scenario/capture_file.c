// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads pcap files through libpcap, and passes pcapng files on. */
#include <errno.h>

#include "scenario/capture_file.h"
#include "util/decompress.h"

#define PCAPNG_MAGIC 0x0a0d0d0a

/* Returns 0 unless the file begins as a capture does. */
static u32 magic_of(FILE *file)
{
	static const u32 magics[] = { 0xa1b2c3d4, 0xa1b23c4d, 0xa1b2cd34, PCAPNG_MAGIC };
	u32 start[2] = { 0 };
	size_t i;

	dama_peek(file, (u8 *)start, sizeof(start));
	/* pcapng begins like two blank lines, but then has a length with a zero byte. */
	for (i = 0; i < ARRAY_SIZE(magics); i++)
		if (*start == magics[i] || *start == __builtin_bswap32(magics[i]))
			return memchr(&start[1], 0, sizeof(*start)) ? magics[i] : 0;
	return 0;
}

bool dama_is_capture(FILE *file)
{
	return magic_of(file);
}

int dama_capture_open(struct dama_capture *capture, FILE *file, struct dama_error *error)
{
	char cause[PCAP_ERRBUF_SIZE];

	*capture = (struct dama_capture) { .file = file };
	if (magic_of(file) == PCAPNG_MAGIC)
		return dama_pcapng_open(capture, error);
	capture->links[0] = pcap_fopen_offline_with_tstamp_precision(file,
								     PCAP_TSTAMP_PRECISION_NANO,
								     cause);
	if (!capture->links[0])
		return dama_fail(error, "%s", ferror(file) ? dama_read_failure(errno) : cause);
	capture->link_count = 1;
	capture->interface_count = 1;
	return 0;
}

int dama_capture_next(struct dama_capture *capture, struct dama_capture_record *record,
		      struct dama_error *error)
{
	struct pcap_pkthdr *header;
	const u8 *data;
	int result;

	if (capture->pcapng)
		return dama_pcapng_next(capture, record, error);
	result = pcap_next_ex(capture->links[0], &header, &data);
	if (result < 0 && ferror(capture->file))
		return dama_fail(error, "%s", dama_read_failure(errno));
	if (result < 0 && feof(capture->file)) {
		capture->cut_off = result != PCAP_ERROR_BREAK;
		return 0;
	}
	if (result < 0)
		return dama_fail(error, "%s", pcap_geterr(capture->links[0]));
	/* Some writers round a fraction up to a whole second. */
	if (header->ts.tv_usec < 0 || header->ts.tv_usec > NSEC_PER_SEC)
		return dama_fail(error, "its time is not valid");
	*record = (struct dama_capture_record) {
		.data = data,
		.captured = header->caplen,
		.length = header->len,
		/* The field is unsigned, but libpcap makes it negative after 2038. */
		.seconds = (u32)header->ts.tv_sec,
		.ns = header->ts.tv_usec,
	};
	return 1;
}

void dama_capture_close(struct dama_capture *capture)
{
	/* libpcap closes a file that it has opened. */
	if (capture->pcapng || !capture->link_count)
		fclose(capture->file);
	while (capture->link_count)
		pcap_close(capture->links[--capture->link_count]);
	dama_pcapng_close(capture->pcapng);
}
