/* The whole ABI between TypeScript and the native core.
 *
 * Threads. Every function here is called on the JavaScript thread that called pl_connect. None waits for media, the
 * network or a server: what takes time is reported later, as an event.
 *
 * Handles. Nodes, pads and items are named by handles, never by pointers. 0 is no handle. A handle lives until
 * pl_release; after that every function treats it as absent, so a stale one is harmless.
 *
 * Text. Arguments are NUL-terminated UTF-8, borrowed for the call. "Fields" are `key=value;key=value`, with a backslash
 * before any character that is to be taken literally. Returned text is valid until the next call that returns text.
 *
 * Times are nanoseconds; INT64_MIN is "none". */
#ifndef PLAYLINE_H
#define PLAYLINE_H

#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(default)

typedef uint32_t PlHandle;

/* ---- Events ---- */

/* Gives this thread an event queue and a notifier thread. Once armed, the notifier calls `ring` one time, as soon as
 * there are events. It starts armed. Returns false if the thread could not be started. */
bool pl_connect(void (*ring)(void));

/* Allows one more ring. */
void pl_arm(void);

/* While muted, no ring begins. Events still queue. Returns whether a ring is under way. */
bool pl_mute(bool muted);

/* Empties the queue into a JSON array, or returns NULL if it is empty. Each event has "type" and "source", a node's
 * handle. With "request", a streaming thread waits for pl_reply. With "item", the caller now owns that handle. */
const char *pl_take_events(void);

/* Answers a request; `item` is 0 or borrowed. Does nothing if a flush or a stop has cancelled the request. */
void pl_reply(uint32_t request, int32_t answer, PlHandle item);

/* ---- Modules ---- */

/* Loads a shared object that adds kinds of nodes. Returns NULL, or why it failed. */
const char *pl_load_module(const char *path);

/* ---- Nodes and pads ---- */

/* A node lives for one run: it is made, set up, started and released, and never started again.
 * Returns 0 if there is no such kind. */
PlHandle pl_node_new(const char *kind);

/* Adds a pad, before or after the start. `id` tells the node which of its pads this is. */
PlHandle pl_pad_new(PlHandle node, bool is_src, int32_t id);

/* Sets an option of a node or a pad; a NULL value unsets text. Returns NULL, or why it was refused. */
const char *pl_set(PlHandle object, const char *option, const char *value);

/* Reads an option as the JSON {"value": ...}, or returns NULL if there is none. */
const char *pl_get(PlHandle object, const char *option);

/* Runs a command of a node or a pad. Returns a JSON object, or NULL if there is no such command. */
const char *pl_call(PlHandle object, const char *command, const char *fields);

/* Points `src` at `sink`, or at nothing if that is 0. With nothing there, a push waits if `awaited` is set (the peer's
 * element has yet to start), and otherwise fails as not linked. */
void pl_link(PlHandle src, PlHandle sink, bool awaited);

/* Opens what the node needs and starts its threads. Returns NULL, or an "error" event as JSON. */
const char *pl_node_start(PlHandle node);

/* Lets running time advance: it is the time of the clock that the node `clock` provides (0: the system's) less
 * `base_time`. Sinks present each buffer `latency` after its running time. */
void pl_node_play(PlHandle node, PlHandle clock, int64_t base_time, int64_t latency);

/* Holds running time. */
void pl_node_pause(PlHandle node);

/* Wakes every wait downstream of a source and refuses its data until a seek of the same `generation` (never 0).
 * Flush all sources before seeking any. Returns {"sinks": [...]}, the sinks that it reached: they are now paused. */
const char *pl_node_flush(PlHandle node, uint32_t generation);

enum { PL_SEEK_FLUSH = 1, PL_SEEK_KEYFRAME = 2, PL_SEEK_SEGMENT = 4 };

/* Asks a source to go on from `start`. It replaces a seek that the source has not begun. */
void pl_node_seek(PlHandle node, uint32_t generation, uint32_t flags, double rate, int64_t start, int64_t stop);

/* The stream time that a sink or a source has reached. */
int64_t pl_node_position(PlHandle node);

/* The time on the clock that `node` provides, or on the system's if it provides none. */
int64_t pl_clock_time(PlHandle node);

/* Ends a handle. A pad is removed from its node. A node is stopped, and posts "released" once its threads have been
 * joined and everything that it held is closed. */
void pl_release(PlHandle object);

/* ---- Items ---- */

enum { PL_MAX_PLANES = 64 };

typedef struct PlItemLayout {
    int64_t time; /* stream time */
    int64_t duration;
    int64_t format; /* equal numbers mean the same format */
    int64_t flags;
    int64_t samples; /* per channel, for raw audio */
    int64_t planes;
    struct {
        int64_t address, stride, row_size, rows;
    } plane[PL_MAX_PLANES];
} PlItemLayout;

/* Says where a buffer's bytes are. They stay there until the handle is released. */
bool pl_item_layout(PlHandle item, PlItemLayout *layout);

/* Keeps the handle alive for a view of its bytes, past pl_release, until the finalizer has been called for that view.
 */
bool pl_item_retain(PlHandle item);

/* The address of a `void (void *bytes, void *item)`, for the runtime to call on any thread when it has done with a
 * view. `item` is the retained handle. See core/views.h. */
int64_t pl_view_finalizer(void);

/* A buffer's format as JSON. */
const char *pl_item_format(PlHandle item);

/* A new handle to the same bytes. With `writable`, shared bytes are copied first. Returns 0 on failure. */
PlHandle pl_item_share(PlHandle item, bool writable);

/* A buffer with a copy of `data`, tightly packed in the format that `format` gives as fields. Returns 0 if the size
 * does not suit the format. */
PlHandle pl_item_from(const char *format, const uint8_t *data, uint32_t size, int64_t time, int64_t duration);

#pragma GCC visibility pop

#endif
