/* libcdio reads the file that is named like the sheet, whichever the sheet names. It also refuses a byte-order mark,
 * and writes past its tables if there are too many tracks. So it is given a checked copy, beside a link to the file. */
#include "modules/cdda/cue_sheet.h"

#include "core/base.h"

#include <libavutil/avstring.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Lines are shorter than libcdio's own buffer, so that it sees the same ones. */
enum { MAX_LINE = 1024, MAX_LINES = 10000 };

static bool is_file(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

/* `arguments` are those of FILE, and are changed. A sheet may name a file that has since been renamed along with it. */
static char *find_sectors(const char *sheet, char *arguments) {
    char *name = arguments + strspn(arguments, " \t");
    bool is_quoted = *name == '"';
    name += is_quoted;
    name[strcspn(name, is_quoted ? "\"" : " \t")] = '\0';
    int folder = name[0] == '/' ? 0 : (int)(strrchr(sheet, '/') + 1 - sheet);
    char *path = pl_must(av_asprintf("%.*s%s", folder, sheet, name));
    const char *extension = strrchr(sheet, '.');
    if (is_file(path) || !extension) return path;
    av_free(path);
    return pl_must(av_asprintf("%.*s.bin", (int)(extension - sheet), sheet));
}

/* Returns the path of the sheet's file, for the caller to av_free, or NULL if the sheet is refused. */
static char *copy_sheet(const char *path, FILE *from, FILE *to, const char *link) {
    char line[MAX_LINE], *sectors = NULL;
    bool is_sound = true;
    for (int lines = 0, tracks = 0; is_sound && fgets(line, sizeof line, from); lines++) {
        char *text = line + (av_strstart(line, "\xef\xbb\xbf", NULL) ? 3 : 0);
        text += strspn(text, " \t\r");
        text[strcspn(text, "\r\n")] = '\0';
        tracks += av_strstart(text, "TRACK", NULL);
        is_sound = lines < MAX_LINES && tracks <= CDIO_CD_MAX_TRACKS;
        if (av_strstart(text, "FILE", NULL)) {
            is_sound &= !sectors && strstr(text, "BINARY");
            if (!sectors) sectors = find_sectors(path, text + strlen("FILE"));
            fprintf(to, "FILE \"%s\" BINARY\n", link);
        } else {
            fprintf(to, "%s\n", text);
        }
    }
    if (!is_sound) av_freep((void *)&sectors);
    return sectors;
}

static CdIo_t *open_through(const char *path, const char *copy, const char *link) {
    FILE *from = fopen(path, "re"), *to = fopen(copy, "we");
    char *sectors = from && to ? copy_sheet(path, from, to, link) : NULL;
    if (from) fclose(from);
    bool is_ready = to && fclose(to) == 0 && sectors && is_file(sectors) && symlink(sectors, link) == 0;
    av_free(sectors);
    return is_ready ? cdio_open_cue(copy) : NULL;
}

CdIo_t *cd_open_cue_sheet(const char *path) {
    const char *temporary = getenv("TMPDIR");
    char *folder = pl_must(av_asprintf("%s/playline-XXXXXX", temporary && temporary[0] == '/' ? temporary : "/tmp"));
    char *absolute = realpath(path, NULL);
    CdIo_t *disc = NULL;
    if (absolute && mkdtemp(folder)) {
        char *copy = pl_must(av_asprintf("%s/disc.cue", folder)), *link = pl_must(av_asprintf("%s/disc.bin", folder));
        disc = open_through(absolute, copy, link);
        unlink(copy);
        unlink(link);
        rmdir(folder);
        av_free(copy);
        av_free(link);
    }
    free(absolute);
    av_free(folder);
    return disc;
}
