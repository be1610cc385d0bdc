// Uses every function of the library, and frees all that it is given. run.sh builds and runs it.

#include <nacrith.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) ((condition) ? (void)0 : fail(__LINE__, #condition))
#define OK(call) CHECK((call) == NACRITH_OK)
#define FAILS(call, status, words) CHECK((call) == (status) && strstr(nacrith_last_error(), words))

typedef struct {
    uint8_t data[1 << 20];
    size_t size;
} bytes;

static const char *golden;
static bytes story, archive;

static void fail(int line, const char *condition) {
    fprintf(stderr, "api.c:%d: %s (last error: %s)\n", line, condition, nacrith_last_error());
    exit(1);
}

static const char *in_golden(const char *name) {
    static char path[4096];
    snprintf(path, sizeof path, "%s/%s", golden, name);
    return path;
}

static void load(bytes *into, const char *path) {
    FILE *file = fopen(path, "rb");
    CHECK(file);
    into->size = fread(into->data, 1, sizeof into->data, file);
    CHECK(feof(file));
    fclose(file);
}

// Moves a buffer's bytes to the end of `all`, and gives their number.
static size_t append(bytes *all, nacrith_buffer *part) {
    size_t size = part->size;
    CHECK(size <= sizeof all->data - all->size);
    if (size) memcpy(all->data + all->size, part->data, size);
    all->size += size;
    nacrith_buffer_free(part);
    return size;
}

// Whether `buffer`, which is freed, held these bytes.
static int held(nacrith_buffer *buffer, const bytes *wanted) {
    int same = buffer->size == wanted->size && !memcmp(buffer->data, wanted->data, wanted->size);
    nacrith_buffer_free(buffer);
    return same;
}

static void one_shot(void) {
    nacrith_buffer out, back;
    OK(nacrith_compress(NULL, story.data, story.size, &out));
    CHECK(held(&out, &archive));
    OK(nacrith_decompress(NULL, archive.data, archive.size, &out));
    CHECK(held(&out, &story));
    nacrith_buffer_free(&out);

    OK(nacrith_compress(NULL, NULL, 0, &out));
    OK(nacrith_decompress(NULL, out.data, out.size, &back));
    CHECK(back.size == 0 && back.data == NULL);
    nacrith_buffer_free(&out);
}

static void errors(void) {
    nacrith_buffer out;
    nacrith_options *options;
    nacrith_table *table;
    FAILS(nacrith_decompress(NULL, "plain", 5, &out), NACRITH_NOT_AN_ARCHIVE, "not a Nacrith");
    CHECK(out.data == NULL);
    FAILS(nacrith_decompress(NULL, "\xC1N\x7F", 3, &out), NACRITH_NEWER_ARCHIVE, "newer");
    FAILS(nacrith_decompress(NULL, archive.data, 20, &out), NACRITH_TRUNCATED, "cut short");
    FAILS(nacrith_compress(NULL, NULL, 1, &out), NACRITH_INVALID_ARGUMENT, "`data` is null");
    FAILS(nacrith_compress(NULL, "a", 1, NULL), NACRITH_INVALID_ARGUMENT, "`out` is null");
    FAILS(nacrith_encoder_flush(NULL, &out), NACRITH_INVALID_ARGUMENT, "`encoder` is null");
    FAILS(nacrith_table_open("absent", &table), NACRITH_TABLE_ERROR, "absent");
    FAILS(nacrith_table_open(NULL, &table), NACRITH_INVALID_ARGUMENT, "`name` is null");
    CHECK(table == NULL);
    nacrith_table_free(table);

    OK(nacrith_options_new(&options));
    FAILS(nacrith_options_set_level(options, 7), NACRITH_INVALID_ARGUMENT, "7");
    FAILS(nacrith_options_set_model(options, "gpt2"), NACRITH_MODEL_ERROR, "gpt2");
    OK(nacrith_options_set_memory_limit(options, 1000));
    FAILS(nacrith_decompress(options, archive.data, archive.size, &out), NACRITH_LIMIT, "memory");
    OK(nacrith_options_set_memory_limit(options, UINT64_MAX));
    OK(nacrith_options_set_output_limit(options, 10));
    FAILS(nacrith_decompress(options, archive.data, archive.size, &out), NACRITH_LIMIT, "10 bytes");
    nacrith_options_free(options);
}

static void tables(void) {
    static bytes file, made;
    nacrith_buffer out;
    nacrith_options *options;
    nacrith_table *opened, *copied;
    load(&file, in_golden("golden.npz"));
    load(&made, in_golden("story.golden-default.nac"));
    OK(nacrith_table_open(in_golden("golden.npz"), &opened));
    OK(nacrith_table_from_bytes(file.data, file.size, &copied));
    CHECK(!strcmp(nacrith_table_id(opened), nacrith_table_id(copied)));
    FAILS(nacrith_decompress(NULL, made.data, made.size, &out), NACRITH_TABLE_ERROR,
          nacrith_table_id(opened));

    OK(nacrith_options_new(&options));
    OK(nacrith_options_add_table(options, copied));
    nacrith_table_free(opened);
    nacrith_table_free(copied);
    OK(nacrith_decompress(options, made.data, made.size, &out));
    CHECK(held(&out, &story));
    nacrith_options_free(options);
}

// Decodes `input` into `text` in small steps, and gives the first failure.
static nacrith_status decode(const bytes *input, bytes *text) {
    nacrith_decoder *decoder;
    nacrith_buffer out;
    nacrith_status status = NACRITH_OK;
    OK(nacrith_decoder_new(NULL, &decoder));
    text->size = 0;
    for (size_t at = 0; at < input->size && status == NACRITH_OK; at += 7) {
        OK(nacrith_decoder_write(decoder, input->data + at, at + 7 < input->size ? 7 : input->size - at));
        do status = nacrith_decoder_read(decoder, 100, &out);
        while (append(text, &out));
    }
    if (status == NACRITH_OK) status = nacrith_decoder_finish(decoder);
    nacrith_decoder_free(decoder);
    return status;
}

static void streams(void) {
    static bytes joined, text;
    nacrith_buffer out;
    nacrith_options *options;
    nacrith_encoder *encoder;
    OK(nacrith_options_new(&options));
    OK(nacrith_options_set_level(options, NACRITH_LEVEL_FAST));
    OK(nacrith_options_set_threads(options, 2));
    OK(nacrith_options_set_block_size(options, 300));
    OK(nacrith_encoder_new(options, &encoder));
    nacrith_options_free(options);

    joined = archive;
    OK(nacrith_encoder_write(encoder, story.data, 100, &out));
    append(&joined, &out);
    OK(nacrith_encoder_flush(encoder, &out));
    append(&joined, &out);
    FAILS(decode(&joined, &text), NACRITH_TRUNCATED, "cut short");
    CHECK(text.size == story.size + 100);
    OK(nacrith_encoder_write(encoder, story.data + 100, story.size - 100, &out));
    append(&joined, &out);
    OK(nacrith_encoder_finish(encoder, &out));
    append(&joined, &out);
    FAILS(nacrith_encoder_finish(encoder, &out), NACRITH_INVALID_ARGUMENT, "finished");
    nacrith_encoder_free(encoder);

    OK(decode(&joined, &text));
    CHECK(text.size == 2 * story.size && !memcmp(text.data + story.size, story.data, story.size));
    joined.data[joined.size - 1] ^= 1;
    FAILS(decode(&joined, &text), NACRITH_DAMAGED, "checksum");
    CHECK(text.size >= 2 * story.size - 300);
}

static void records(void) {
    static bytes record;
    nacrith_buffer out;
    nacrith_record_codec *codec;
    load(&record, in_golden("story.best.record"));
    OK(nacrith_record_codec_new(NULL, NACRITH_LEVEL_BEST, &codec));
    OK(nacrith_record_compress(codec, story.data, story.size, &out));
    CHECK(held(&out, &record));
    OK(nacrith_record_decompress(codec, record.data, record.size, story.size, &out));
    CHECK(held(&out, &story));
    FAILS(nacrith_record_decompress(codec, record.data, record.size, 9, &out), NACRITH_LIMIT, "9");
    nacrith_record_codec_free(codec);
}

static void checked_records(void) {
    static bytes record;
    nacrith_buffer out;
    nacrith_table *small, *english;
    nacrith_record_codec *alone, *both;
    const nacrith_table *tables[2];
    OK(nacrith_table_open(in_golden("golden.npz"), &small));
    OK(nacrith_table_open("english", &english));
    tables[0] = small;
    tables[1] = NULL;
    FAILS(nacrith_record_codec_new_checked(tables, 2, NACRITH_LEVEL_FAST, &both),
          NACRITH_INVALID_ARGUMENT, "tables");
    tables[1] = english;
    OK(nacrith_record_codec_new_checked(tables, 2, NACRITH_LEVEL_FAST, &both));
    OK(nacrith_record_codec_new_checked(NULL, 0, NACRITH_LEVEL_BEST, &alone));
    nacrith_table_free(small);
    nacrith_table_free(english);

    OK(nacrith_record_compress(alone, story.data, story.size, &out));
    memcpy(record.data, out.data, record.size = out.size);
    nacrith_buffer_free(&out);
    OK(nacrith_record_decompress(both, record.data, record.size, story.size, &out));
    CHECK(held(&out, &story));
    record.data[9] ^= 1;
    FAILS(nacrith_record_decompress(both, record.data, record.size, story.size, &out),
          NACRITH_DAMAGED, "check");

    OK(nacrith_record_compress(both, story.data, story.size, &out));
    memcpy(record.data, out.data, record.size = out.size);
    nacrith_buffer_free(&out);
    FAILS(nacrith_record_decompress(alone, record.data, record.size, story.size, &out),
          NACRITH_TABLE_ERROR, "another table");
    nacrith_record_codec_free(alone);
    nacrith_record_codec_free(both);
}

int main(int count, char **arguments) {
    CHECK(count == 3);
    golden = arguments[1];
    load(&story, in_golden("inputs/story"));
    load(&archive, arguments[2]);
    one_shot();
    errors();
    tables();
    streams();
    records();
    checked_records();
    printf("ok: libnacrith %s\n", nacrith_version());
    return 0;
}
