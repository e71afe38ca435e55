/* The units of H.264 and H.265, between start codes ("Annex B") and with lengths before them (ISO 14496-15). */
#ifndef PL_ENCODE_NAL_UNITS_H
#define PL_ENCODE_NAL_UNITS_H

#include "core/base.h"

#include <libavcodec/codec_par.h>
#include <libavutil/bprint.h>

bool pl_has_start_code(const uint8_t *data, int size);
bool pl_has_parameter_sets(enum AVCodecID codec, const uint8_t *data, int size);

/* Writes the avcC or hvcC record for `codec`, whose extradata has start codes. Returns false if that has no SPS. */
bool pl_write_nal_record(AVBPrint *out, const AVCodecParameters *codec);
/* Writes each unit after its length, but for the parameter sets that `codec`'s record holds. */
void pl_write_sized_units(AVBPrint *out, const AVCodecParameters *codec, const uint8_t *data, int size);

#endif
