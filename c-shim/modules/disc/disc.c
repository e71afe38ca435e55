#include "modules/disc/disc.h"
#include "core/linux.h"

#include "core/node.h"

#include <errno.h>
#include <glob.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

static bool try_path(PlNode *node, const PlDiscKind *kind, const char *path, bool is_drive) {
    static pthread_mutex_t opening = PTHREAD_MUTEX_INITIALIZER;
    pthread_mutex_lock(&opening);
    bool is_open = !node->stopped && kind->open(node, path, is_drive);
    pthread_mutex_unlock(&opening);
    return is_open;
}

static PlFlow open_named(PlNode *node, const PlDiscKind *kind, const char *device) {
    struct stat status;
    if (stat(device, &status) < 0 || access(device, R_OK) < 0) {
        int error = AVERROR(errno);
        return pl_fail(node, pl_error_code(error, "read"), "there is no disc, as %s cannot be opened: %s", device,
                       av_err2str(error));
    }
    bool is_drive = S_ISBLK(status.st_mode);
    /* The libraries would wait for ever on a pipe or a terminal. */
    bool may_be_disc = is_drive || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode);
    if (may_be_disc && try_path(node, kind, device, is_drive)) return PL_OK;
    if (is_drive) return pl_fail(node, "not-found", "there is no %s in %s", kind->name, device);
    return pl_fail(node, "wrong-type", "%s is no %s, or a damaged one: \"device\" takes a drive or %s", device,
                   kind->name, kind->images);
}

static PlFlow search_drives(PlNode *node, const PlDiscKind *kind, char *const *drives, size_t count) {
    const char *forbidden = NULL;
    for (size_t i = 0; i < count; i++) {
        if (access(drives[i], R_OK) < 0) {
            forbidden = drives[i];
        } else if (try_path(node, kind, drives[i], true)) {
            return PL_OK;
        }
    }
    if (forbidden) return pl_fail(node, "not-authorized", "you have no permission to read the drive %s", forbidden);
    return pl_fail(node, "not-found", "there is no %s, and this machine has %zu disc drive%s: %sset \"device\" to %s",
                   kind->name, count, count == 1 ? "" : "s", count ? "put a disc in, or " : "", kind->images);
}

PlFlow pl_disc_open(PlNode *node, const PlDiscKind *kind, const char *device) {
    if (device && *device) return open_named(node, kind, device);
    glob_t drives = {0};
    glob(PL_OPTICAL_DRIVES, 0, NULL, &drives);
    PlFlow flow = search_drives(node, kind, drives.gl_pathv, drives.gl_pathc);
    globfree(&drives);
    return flow;
}

PlFlow pl_disc_fail_number(PlNode *node, const char *part, int64_t number, int count) {
    return pl_fail(node, "not-found", "there is no %s %" PRId64 ": the disc has %d %s%s", part, number, count, part,
                   count == 1 ? "" : "s");
}

PlFlow pl_disc_offer(PlReader *reader) {
    PlItem *offer = pl_item_new(PL_ITEM_READER);
    offer->reader = reader;
    return pl_pad_push(pl_node_ref(reader->node)->src, offer);
}
