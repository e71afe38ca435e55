/* An image of a CD: a cue sheet, and the one file of raw sectors that it names. */
#ifndef PL_CDDA_CUE_SHEET_H
#define PL_CDDA_CUE_SHEET_H

#include <cdio/cdio.h>

/* NULL if `path` is no such sheet, or its file cannot be read. */
CdIo_t *cd_open_cue_sheet(const char *path);

#endif
