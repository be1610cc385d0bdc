/* zstd with a dictionary as SQL functions, so that bench/sqlite.py compares native code with native code.
 *
 * The dictionary is the blob in the SQL table `dictionary`. It is read on first use, and the contexts
 * are reused. Frames have no magic number, dictionary id or checksum. It serves one connection. */

#define ZSTD_STATIC_LINKING_ONLY
#include <sqlite3ext.h>
#include <zstd.h>
SQLITE_EXTENSION_INIT1

static ZSTD_CCtx *compressor;
static ZSTD_DCtx *decompressor;
static char buffer[64 << 20];

static sqlite3_stmt *read_dictionary(sqlite3_context *call) {
    sqlite3_stmt *row;
    sqlite3_prepare_v2(sqlite3_context_db_handle(call), "SELECT data FROM dictionary", -1, &row, 0);
    if (sqlite3_step(row) != SQLITE_ROW) sqlite3_result_error(call, "no dictionary", -1);
    return row;
}

/* zstd_compress(text, level) */
static void compress(sqlite3_context *call, int count, sqlite3_value **values) {
    if (!compressor) {
        sqlite3_stmt *row = read_dictionary(call);
        compressor = ZSTD_createCCtx();
        ZSTD_CCtx_setParameter(compressor, ZSTD_c_compressionLevel, sqlite3_value_int(values[1]));
        ZSTD_CCtx_setParameter(compressor, ZSTD_c_format, ZSTD_f_zstd1_magicless);
        ZSTD_CCtx_setParameter(compressor, ZSTD_c_dictIDFlag, 0);
        ZSTD_CCtx_setParameter(compressor, ZSTD_c_contentSizeFlag, 0);
        ZSTD_CCtx_loadDictionary(compressor, sqlite3_column_blob(row, 0), sqlite3_column_bytes(row, 0));
        sqlite3_finalize(row);
    }
    const void *text = sqlite3_value_text(values[0]);
    size_t size = ZSTD_compress2(compressor, buffer, sizeof buffer, text, sqlite3_value_bytes(values[0]));
    if (ZSTD_isError(size)) sqlite3_result_error(call, ZSTD_getErrorName(size), -1);
    else sqlite3_result_blob(call, buffer, size, SQLITE_TRANSIENT);
}

/* zstd_decompress(frame) */
static void decompress(sqlite3_context *call, int count, sqlite3_value **values) {
    if (!decompressor) {
        sqlite3_stmt *row = read_dictionary(call);
        decompressor = ZSTD_createDCtx();
        ZSTD_DCtx_setParameter(decompressor, ZSTD_d_format, ZSTD_f_zstd1_magicless);
        ZSTD_DCtx_loadDictionary(decompressor, sqlite3_column_blob(row, 0), sqlite3_column_bytes(row, 0));
        sqlite3_finalize(row);
    }
    const void *frame = sqlite3_value_blob(values[0]);
    size_t size = ZSTD_decompressDCtx(decompressor, buffer, sizeof buffer, frame, sqlite3_value_bytes(values[0]));
    if (ZSTD_isError(size)) sqlite3_result_error(call, ZSTD_getErrorName(size), -1);
    else sqlite3_result_text(call, buffer, size, SQLITE_TRANSIENT);
}

int sqlite3_extension_init(sqlite3 *database, char **message, const sqlite3_api_routines *routines) {
    SQLITE_EXTENSION_INIT2(routines);
    int pure = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
    return sqlite3_create_function(database, "zstd_compress", 2, pure, 0, compress, 0, 0) ||
           sqlite3_create_function(database, "zstd_decompress", 1, pure, 0, decompress, 0, 0);
}
