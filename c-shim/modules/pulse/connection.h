/* A connection to the sound server, shared by the nodes that name the same server and client, and gone with the last.
 *
 * Only the connection's own thread calls libpulse. A node writes what it wants into its own state and calls
 * pl_pulse_wake; the thread then has the node bring the server into line. So no other thread waits for the server. */
#ifndef PL_PULSE_CONNECTION_H
#define PL_PULSE_CONNECTION_H

#include "core/node.h"

#include <pulse/pulseaudio.h>

typedef struct PlPulseConnection PlPulseConnection;
typedef struct PlPulseClient PlPulseClient;

/* All on the connection's thread, with the node's lock held. libpulse's callbacks come on that thread without it. */
typedef struct PlPulseClientClass {
    /* Runs whenever anything may have changed, once the server has answered.
     * Returns when to run again at the latest, in pl_now's time, or PL_NONE. */
    int64_t (*serve)(PlNode *node, pa_context *context);
    /* The server could not be reached, or has gone. `message` is for the user. Nothing is served afterwards. */
    void (*lost)(PlNode *node, const char *message);
    /* Runs last. Lets go of all that came from libpulse. */
    void (*close)(PlNode *node);
} PlPulseClientClass;

/* Part of a node. */
struct PlPulseClient {
    char *server, *name; /* fixed options; NULL for the defaults */
    PlNode *node;
    const PlPulseClientClass *class;

    /* Under the node's lock. */
    PlPulseConnection *connection;
    bool reached, lost;
    bool is_frozen; /* the server is there, and was lost for giving no answer */

    PlPulseClient *next; /* under the connection's lock */
};

/* On a thread of the node's own. Has the node served until it stops, and returns once it has been closed. */
void pl_pulse_attend(PlPulseClient *client, PlNode *node, const PlPulseClientClass *class);

/* Any thread, with the node's lock held. Has `serve` run soon. */
void pl_pulse_wake(PlPulseClient *client);

typedef enum PlPulseTopic { PL_PULSE_DEVICES, PL_PULSE_STREAMS, PL_PULSE_TOPICS } PlPulseTopic;

/* From `serve`. True the first time, and once after the server has reported changes. `seen` starts at 0. */
bool pl_pulse_has_changed(PlPulseClient *client, PlPulseTopic topic, uint64_t *seen);

/* Tells TypeScript that an option has changed by itself. */
void pl_pulse_notify(PlNode *node, const char *option);

/* Lets an operation run on with no one waiting for it. Accepts NULL, which is what a dead stream gives. */
void pl_pulse_forget(pa_operation *operation);
/* Drops the reply to `*operation`, if there is one under way, and clears it. */
void pl_pulse_cancel(pa_operation **operation);
/* True once, when `*operation` has ended; it is then cleared. */
bool pl_pulse_has_ended(pa_operation **operation);

#endif
