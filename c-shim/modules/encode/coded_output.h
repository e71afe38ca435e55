/* The way out of an encoder or a parser: packets framed as its peer wants them, or else the bytes of a file of that one
 * stream, for the codecs whose packets alone do not make one. */
#ifndef PL_ENCODE_CODED_OUTPUT_H
#define PL_ENCODE_CODED_OUTPUT_H

#include "modules/encode/container.h"

/* Part of a node, which has one src pad. Starts zeroed. */
typedef struct PlCodedOutput {
    /* Options, read as each stream begins. */
    PlInt framing; /* a PlFraming */
    char *file; /* the settings of a PlContainer; NULL or empty for packets */
    atomic_bool leads_with_header; /* FLAC's header goes before the packets, since one taker is a file */
    PlInt description_interval; /* seconds between keyframes that carry parameter sets; 0 adds none, -1 is all */

    /* The streaming thread. */
    PlReframer reframer;
    PlContainer *container;
    AVDictionary *tags;
    PlSegment segment;
    int64_t next_description;
} PlCodedOutput;

extern const char *const pl_framing_names[];

#define PL_CODED_OUTPUT_OPTIONS(structure) \
    PL_CHOICE("framing", pl_framing_names, structure, output.framing), \
        PL_OPTION("file", TEXT, structure, output.file), \
        PL_OPTION("leads-with-header", BOOL, structure, output.leads_with_header)

/* As pl_pad_push, for every item. */
PlFlow pl_coded_output_push(PlCodedOutput *output, PlNode *node, PlItem *item);
void pl_coded_output_clear(PlCodedOutput *output);

#endif
