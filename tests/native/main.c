/* Drives the native core without a JavaScript runtime, so that the sanitizers can watch it. See scripts/sanitize.
 *
 *   driver FIRST_SEED ROUNDS [CASE]    in a folder that has the clips
 *
 * A seed fixes the driver's choices, but not how the threads interleave. */
#include "cases.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const Case *const tables[] = {
    graph_cases,  parser_cases, network_cases, socket_cases, speaker_cases, module_cases,
#ifndef __SANITIZE_THREAD__ /* these try memory, not threads */
    syntax_cases, file_cases,
#endif
};

int main(int count, char **arguments) {
    CHECK(count >= 3);
    uint64_t first = strtoull(arguments[1], NULL, 10), rounds = strtoull(arguments[2], NULL, 10), runs = 0;
    const char *only = arguments[3];
    unsetenv("http_proxy");
    connect_to_core();

    for (int table = 0; table < COUNT(tables); table++) {
        for (const Case *each = tables[table]; each->name; each++) {
            if (only && strcmp(only, each->name) != 0) continue;
            for (uint64_t seed = first; seed < first + rounds * each->repeats; seed++, runs++) {
                begin_case(each->name, seed);
                each->run();
            }
        }
    }
#ifndef __SANITIZE_THREAD__
    CHECK(runs > 0);
#endif
    printf("%" PRIu64 " runs\n", runs);
    return 0;
}
