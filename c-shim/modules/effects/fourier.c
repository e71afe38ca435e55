#include "modules/effects/fourier.h"

#include "core/base.h"

#include <math.h>
#include <string.h>

static AVComplexDouble times(AVComplexDouble a, AVComplexDouble b) {
    return (AVComplexDouble){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static AVComplexDouble conjugate(AVComplexDouble a) {
    return (AVComplexDouble){a.re, -a.im};
}

int pl_fourier_init(PlFourier *self, int size) {
    self->size = size;
    int padded = self->padded = 4 << av_log2(size);
    int error = av_tx_init(&self->context, &self->run, AV_TX_DOUBLE_FFT, 0, padded, &(double){1}, 0);
    if (error < 0) return error;
    self->chirp = pl_must(av_calloc(size, sizeof *self->chirp));
    self->kernel = pl_must(av_calloc(padded, sizeof *self->kernel));
    self->in = pl_must(av_calloc(padded, sizeof *self->in));
    self->out = pl_must(av_calloc(padded, sizeof *self->out));
    for (int i = 0; i < size; i++) {
        double angle = M_PI * i * i / size;
        self->chirp[i] = (AVComplexDouble){cos(angle), -sin(angle)};
        self->in[i] = self->in[(padded - i) % padded] = (AVComplexDouble){cos(angle) / padded, sin(angle) / padded};
    }
    self->run(self->context, self->kernel, self->in, sizeof *self->in);
    return 0;
}

const AVComplexDouble *pl_fourier_run(PlFourier *self, const double *samples) {
    memset(self->in, 0, self->padded * sizeof *self->in);
    for (int i = 0; i < self->size; i++)
        self->in[i] = times(self->chirp[i], (AVComplexDouble){samples[i], 0});
    self->run(self->context, self->out, self->in, sizeof *self->in);
    /* Between two conjugations, the transform is its own inverse. */
    for (int i = 0; i < self->padded; i++)
        self->in[i] = conjugate(times(self->out[i], self->kernel[i]));
    self->run(self->context, self->out, self->in, sizeof *self->in);
    for (int i = 0; i < self->size; i++)
        self->out[i] = times(conjugate(self->out[i]), self->chirp[i]);
    return self->out;
}

void pl_fourier_clear(PlFourier *self) {
    av_tx_uninit(&self->context);
    av_free(self->chirp);
    av_free(self->kernel);
    av_free(self->in);
    av_free(self->out);
}
