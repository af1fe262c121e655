// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Each format's own library does the work. libarchive would serve for all four,
 * but it does not verify gzip's checksum, so damage would pass as data.
 */
#include <bzlib.h>
#include <errno.h>
#include <lzma.h>
#include <stdlib.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include "util/decompress.h"

#define CHUNK		65536
#define MAGIC_BYTES	6
#define GZIP_WINDOW	(16 + MAX_WBITS)
#define XZ_MOST_MEMORY	(129 << 20)	/* a window of 128 MiB, which is zstd's limit too */

struct stream {
	FILE *file;
	const struct format *format;
	union {
		z_stream gzip;
		lzma_stream xz;
		ZSTD_DStream *zstd;
		bz_stream bzip2;
	};
	bool in_member;		/* files may be joined, and each has its own start and end */
	int failure;		/* an errno, which every later read repeats */
	u64 bytes, most_bytes;
	u8 *in, *in_end, *out, *out_end;
	u8 buffer[CHUNK];
};

struct format {
	const char *magic;
	size_t magic_bytes;
	bool (*begin)(struct stream *stream);
	/* Moves @in and @out on. Returns 1 at a member's end, 0 before it, or minus an errno. */
	int (*step)(struct stream *stream);
	void (*end)(struct stream *stream);
};

/* zlib, liblzma and libbz2 name their buffers alike. */
#define RUN(stream, state, call) ({					\
	int outcome;							\
									\
	(state).next_in = (void *)(stream)->in;				\
	(state).avail_in = (stream)->in_end - (stream)->in;		\
	(state).next_out = (void *)(stream)->out;			\
	(state).avail_out = (stream)->out_end - (stream)->out;		\
	outcome = (call);						\
	(stream)->in = (u8 *)(state).next_in;				\
	(stream)->out = (u8 *)(state).next_out;				\
	outcome;							\
})

static bool gzip_begin(struct stream *stream)
{
	stream->gzip = (z_stream){};
	return inflateInit2(&stream->gzip, GZIP_WINDOW) == Z_OK;
}

static int gzip_step(struct stream *stream)
{
	int result = RUN(stream, stream->gzip, inflate(&stream->gzip, Z_NO_FLUSH));

	if (result == Z_OK || result == Z_STREAM_END)
		return result == Z_STREAM_END;
	return result == Z_MEM_ERROR ? -ENOMEM : -EBADMSG;
}

static void gzip_end(struct stream *stream)
{
	inflateEnd(&stream->gzip);
}

static bool xz_begin(struct stream *stream)
{
	stream->xz = (lzma_stream)LZMA_STREAM_INIT;
	return lzma_stream_decoder(&stream->xz, XZ_MOST_MEMORY, 0) == LZMA_OK;
}

static int xz_step(struct stream *stream)
{
	int result = RUN(stream, stream->xz, lzma_code(&stream->xz, LZMA_RUN));

	if (result == LZMA_OK || result == LZMA_STREAM_END)
		return result == LZMA_STREAM_END;
	if (result == LZMA_MEMLIMIT_ERROR)
		return -ENOBUFS;
	return result == LZMA_MEM_ERROR ? -ENOMEM : -EBADMSG;
}

static void xz_end(struct stream *stream)
{
	lzma_end(&stream->xz);
}

static bool zstd_begin(struct stream *stream)
{
	stream->zstd = ZSTD_createDStream();
	return stream->zstd;
}

static int zstd_step(struct stream *stream)
{
	ZSTD_inBuffer in = { .src = stream->in, .size = stream->in_end - stream->in };
	ZSTD_outBuffer out = { .dst = stream->out, .size = stream->out_end - stream->out };
	size_t result = ZSTD_decompressStream(stream->zstd, &out, &in);

	stream->in += in.pos;
	stream->out += out.pos;
	if (!ZSTD_isError(result))
		return !result;
	if (ZSTD_getErrorCode(result) == ZSTD_error_frameParameter_windowTooLarge)
		return -ENOBUFS;
	return ZSTD_getErrorCode(result) == ZSTD_error_memory_allocation ? -ENOMEM : -EBADMSG;
}

static void zstd_end(struct stream *stream)
{
	ZSTD_freeDStream(stream->zstd);
}

static bool bzip2_begin(struct stream *stream)
{
	stream->bzip2 = (bz_stream){};
	return BZ2_bzDecompressInit(&stream->bzip2, 0, 0) == BZ_OK;
}

static int bzip2_step(struct stream *stream)
{
	int result = RUN(stream, stream->bzip2, BZ2_bzDecompress(&stream->bzip2));

	if (result == BZ_OK || result == BZ_STREAM_END)
		return result == BZ_STREAM_END;
	return result == BZ_MEM_ERROR ? -ENOMEM : -EBADMSG;
}

static void bzip2_end(struct stream *stream)
{
	BZ2_bzDecompressEnd(&stream->bzip2);
}

#define FORMAT(magic, name) { magic, sizeof(magic) - 1, name##_begin, name##_step, name##_end }

static const struct format formats[] = {
	FORMAT("\x1f\x8b", gzip),
	FORMAT("\3757zXZ\0", xz),
	FORMAT("\x28\xb5\x2f\xfd", zstd),
	FORMAT("\x50\x2a\x4d\x18", zstd),	/* the skippable frame that pzstd writes first */
	FORMAT("BZh", bzip2),
};

/* Returns 1 at the end of the file, 0 before it, or minus an errno. */
static int unpack(struct stream *stream)
{
	const u8 *in, *out = stream->out;
	int result;

	if (stream->in == stream->in_end) {
		stream->in = stream->buffer;
		stream->in_end = stream->in + fread(stream->buffer, 1, CHUNK, stream->file);
		if (ferror(stream->file))
			return -(errno ?: EIO);
	}
	if (!stream->in_member) {
		if (stream->in == stream->in_end)
			return 1;
		/* Zeroes may pad a member. */
		if (!*stream->in) {
			stream->in++;
			return 0;
		}
		if (!stream->format->begin(stream))
			return -ENOMEM;
		stream->in_member = true;
	}
	in = stream->in;
	result = stream->format->step(stream);
	if (result > 0) {
		stream->format->end(stream);
		stream->in_member = false;
		return 0;
	}
	return !result && stream->in == in && stream->out == out ? -EBADMSG : result;
}

static ssize_t read_stream(void *cookie, char *data, size_t size)
{
	struct stream *stream = cookie;
	int result = -stream->failure;

	stream->out = (u8 *)data;
	stream->out_end = stream->out + min(size, (size_t)CHUNK);
	while (!result && stream->out < stream->out_end)
		result = unpack(stream);
	size = stream->out - (u8 *)data;
	stream->bytes += size;
	if (stream->bytes > stream->most_bytes)
		result = -EFBIG;
	if (result >= 0)
		return (ssize_t)size;
	stream->failure = -result;
	errno = stream->failure;
	return -1;
}

static int close_stream(void *cookie)
{
	struct stream *stream = cookie;

	if (stream->in_member)
		stream->format->end(stream);
	fclose(stream->file);
	free(stream);
	return 0;
}

static FILE *open_stream(FILE *file, const struct format *format, u64 most_bytes)
{
	cookie_io_functions_t functions = { .read = read_stream, .close = close_stream };
	struct stream *stream = calloc(1, sizeof(*stream));
	FILE *unpacked = stream ? fopencookie(stream, "r", functions) : NULL;

	if (!unpacked) {
		fclose(file);
		free(stream);
		return NULL;
	}
	stream->file = file;
	stream->format = format;
	stream->most_bytes = most_bytes;
	return unpacked;
}

size_t dama_peek(FILE *file, u8 *start, size_t size)
{
	size_t count = fread(start, 1, size, file), left = count;

	while (left)
		ungetc(start[--left], file);
	return count;
}

FILE *dama_decompress(FILE *file, u64 most_bytes)
{
	u8 start[MAGIC_BYTES];
	size_t count = dama_peek(file, start, sizeof(start)), i;

	for (i = 0; i < ARRAY_SIZE(formats); i++)
		if (count >= formats[i].magic_bytes &&
		    !memcmp(start, formats[i].magic, formats[i].magic_bytes))
			return open_stream(file, &formats[i], most_bytes);
	return file;
}

bool dama_has_extension(const char *path, const char *extension)
{
	static const char *const endings[] = { "", ".gz", ".xz", ".zst", ".bz2" };
	size_t length = strlen(path), i;

	for (i = 0; i < ARRAY_SIZE(endings); i++) {
		char whole[32];
		size_t size = snprintf(whole, sizeof(whole), "%s%s", extension, endings[i]);

		if (length >= size && !strcasecmp(path + length - size, whole))
			return true;
	}
	return false;
}

const char *dama_read_failure(int number)
{
	switch (number) {
	case EBADMSG:
		return "its compressed data is damaged or truncated";
	case EFBIG:
		return "it unpacks to more than the limit of 4 GiB; unpack it first";
	case ENOBUFS:
		return "it was compressed with a window over the limit of 128 MiB; unpack it first";
	default:
		return strerror(number);
	}
}
