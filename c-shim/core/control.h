/* Curves that drive options from stream time. They are evaluated here, so they go on while JavaScript is busy. */
#ifndef PL_CORE_CONTROL_H
#define PL_CORE_CONTROL_H

#include "core/option.h"

/* Streaming thread, with no lock held. Sets every driven option of the node and of its pads to its value at `time`.
 * The core does this for each buffer that a source makes, or that enters a node with no thread of its own. */
PL_API void pl_controls_sync(PlNode *node, int64_t time);

/* Likewise, for one option, given by its field's address: gives its values at `count` times, `step` nanoseconds apart.
 * Returns false, and writes nothing, if no curve drives it. */
PL_API bool pl_control_values(PlNode *node, const void *field, int64_t time, double step, double *values, int count);

/* Within the core. `curve` is as `src/core/object/control.ts` writes it; with none, the option is let go. */
typedef struct PlControl PlControl;
void pl_control_bind(PlNode *node, const PlOption *option, void *owner, const AVDictionary *curve);
void pl_controls_free(PlControl *first);

#endif
