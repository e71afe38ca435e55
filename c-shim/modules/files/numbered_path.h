/* The paths of a series of files. */
#ifndef PL_FILES_NUMBERED_PATH_H
#define PL_FILES_NUMBERED_PATH_H

#include "core/base.h"

/* `pattern` has a number such as %d or %05d, and %% for a percent sign. It never reaches printf. The caller frees the
 * result with av_free. */
char *pl_numbered_path(const char *pattern, int64_t number);

#endif
