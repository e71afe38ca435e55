#include "modules/files/numbered_path.h"

#include <inttypes.h>
#include <libavutil/bprint.h>
#include <stdlib.h>

enum { WIDEST_NUMBER = 99 };

char *pl_numbered_path(const char *pattern, int64_t number) {
    AVBPrint path;
    av_bprint_init(&path, 0, AV_BPRINT_SIZE_UNLIMITED);
    while (*pattern) {
        if (*pattern != '%' || pattern[1] == '%') {
            av_bprint_chars(&path, *pattern, 1);
            pattern += *pattern == '%' ? 2 : 1;
            continue;
        }
        char *end = NULL;
        int width = (int)av_clip64(strtol(pattern + 1, &end, 10), 0, WIDEST_NUMBER);
        av_bprintf(&path, pattern[1] == '0' ? "%0*" PRId64 : "%*" PRId64, width, number);
        pattern = *end ? end + 1 : end;
    }
    char *text = NULL;
    av_bprint_finalize(&path, &text);
    return pl_must(text);
}
