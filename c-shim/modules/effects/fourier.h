/* The Fourier transform of any number of samples. libavutil is slow at most sizes, and GStreamer's are such ones, so
 * this is Bluestein's method: a convolution, done at a size that is a power of two. */
#ifndef PL_EFFECTS_FOURIER_H
#define PL_EFFECTS_FOURIER_H

#include <libavutil/tx.h>

/* Starts zeroed. One thread at a time. */
typedef struct PlFourier {
    int size, padded;
    AVTXContext *context;
    av_tx_fn run;
    AVComplexDouble *chirp, *kernel, *in, *out;
} PlFourier;

/* Returns 0 or an AVERROR. */
int pl_fourier_init(PlFourier *fourier, int size);
/* Takes `size` samples and gives as many bins, which last until the next call. */
const AVComplexDouble *pl_fourier_run(PlFourier *fourier, const double *samples);
void pl_fourier_clear(PlFourier *fourier);

#endif
