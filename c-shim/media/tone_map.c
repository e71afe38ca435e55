#include "media/tone_map.h"

#include <math.h>

/* The table has a point for every STEP levels of Y, U and V. Each holds three 8-bit levels with FRACTION more bits. */
enum { LEVELS = 1024, STEP = 16, POINTS = LEVELS / STEP + 1, FRACTION = 4, LANE = 16, CURVE = 4096 };

/* In nits: the white of paper in HDR (BT.2408), and the brightest that is told apart. */
static const float WHITE = 203, PEAK = 1000;
/* Light up to this share of white stays as it is. */
static const float KNEE = 0.5F;

typedef struct Table {
    uint64_t points[POINTS * POINTS * POINTS]; /* by U, V and Y */
    int16_t greys[LEVELS];
} Table;

static float linear_of(bool is_hlg, float signal) {
    if (is_hlg) return signal <= 0.5F ? signal * signal / 3 : (expf((signal - 0.559911F) / 0.178833F) + 0.284669F) / 12;
    float root = powf(signal, 1 / 78.84375F);
    return 10000 * powf(fmaxf(root - 0.8359375F, 0) / (18.8515625F - 18.6875F * root), 1 / 0.159301758F);
}

static float look_up(const float curve[CURVE + 2], float at) {
    float place = av_clipf(at, 0, 1) * CURVE;
    return curve[(int)place] + (curve[(int)place + 1] - curve[(int)place]) * (place - (float)(int)place);
}

/* The brightest of the three is compressed, and the others with it, so that the hue stays. */
static float compression_of(float brightest) {
    float over = (brightest - KNEE) / (1 - KNEE), most = (PEAK / WHITE - KNEE) / (1 - KNEE);
    return over <= 0 ? 1 : (KNEE + (1 - KNEE) * fminf(over / (1 + over) * (1 + most) / most, 1)) / brightest;
}

static uint64_t map(bool is_hlg, const float *linear, const float *srgb, int luma, int blue, int red) {
    float y = (float)(luma - 64) / 876, u = (float)(blue - 512) / 896, v = (float)(red - 512) / 896;
    float r = look_up(linear, y + 1.4746F * v), g = look_up(linear, y - 0.16455F * u - 0.57135F * v);
    float b = look_up(linear, y + 1.8814F * u);
    float gain = (is_hlg ? PEAK * powf(0.2627F * r + 0.678F * g + 0.0593F * b, 0.2F) : 1) / WHITE;
    float narrow[3] = {1.6605F * r - 0.5876F * g - 0.0728F * b, -0.1246F * r + 1.1329F * g - 0.0083F * b,
                       -0.0182F * r - 0.1006F * g + 1.1187F * b};
    gain *= compression_of(gain * FFMAX3(narrow[0], narrow[1], narrow[2]));
    r = look_up(srgb, gain * narrow[0]), g = look_up(srgb, gain * narrow[1]), b = look_up(srgb, gain * narrow[2]);
    y = 0.2126F * r + 0.7152F * g + 0.0722F * b;
    const float levels[3] = {16 + 219 * y, 128 + 224 * (b - y) / 1.8556F, 128 + 224 * (r - y) / 1.5748F};
    uint64_t point = 0;
    for (int i = 0; i < 3; i++)
        point |= (uint64_t)(levels[i] * (1 << FRACTION) + 0.5F) << LANE * i;
    return point;
}

static const Table *table_for(bool is_hlg) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    static Table *tables[2];
    pthread_mutex_lock(&lock);
    if (!tables[is_hlg]) {
        Table *table = tables[is_hlg] = pl_must(av_malloc(sizeof *table));
        float linear[CURVE + 2], srgb[CURVE + 2];
        for (int i = 0; i < CURVE + 2; i++) {
            float at = fminf((float)i / CURVE, 1);
            linear[i] = linear_of(is_hlg, at);
            srgb[i] = at < 0.0031308F ? 12.92F * at : 1.055F * powf(at, 1 / 2.4F) - 0.055F;
        }
        for (int i = 0; i < POINTS * POINTS * POINTS; i++) {
            table->points[i] =
                map(is_hlg, linear, srgb, i % POINTS * STEP, i / POINTS / POINTS * STEP, i / POINTS % POINTS * STEP);
        }
        for (int i = 0; i < LEVELS; i++)
            table->greys[i] = (int16_t)(map(is_hlg, linear, srgb, i, LEVELS / 2, LEVELS / 2) & UINT16_MAX);
    }
    pthread_mutex_unlock(&lock);
    return tables[is_hlg];
}

/* The three levels are mixed side by side in one number. */
static uint64_t mix(uint64_t a, uint64_t b, unsigned share) {
    return (a * (STEP - share) + b * share) / STEP & UINT64_C(0x0fff0fff0fff);
}

static uint64_t interpolate(const Table *table, unsigned y, unsigned u, unsigned v) {
    const uint64_t *near = table->points + (u / STEP * POINTS + v / STEP) * POINTS + y / STEP;
    const uint64_t *far = near + (ptrdiff_t)POINTS * POINTS;
    y %= STEP, v %= STEP;
    return mix(mix(mix(near[0], near[1], y), mix(near[POINTS], near[POINTS + 1], y), v),
               mix(mix(far[0], far[1], y), mix(far[POINTS], far[POINTS + 1], y), v), u % STEP);
}

/* The table is asked once for the four pixels that share a colour. Each then differs from that as a grey would. */
void pl_tone_map(enum AVColorTransferCharacteristic transfer, const AVFrame *from, AVFrame *to) {
    const Table *table = table_for(transfer == AVCOL_TRC_ARIB_STD_B67);
    const int16_t *greys = table->greys;
    const int half = 1 << FRACTION >> 1, last = from->width - 1, mask = LEVELS - 1;
    for (ptrdiff_t row = 0; row < from->height; row += 2) {
        const uint16_t *upper = (void *)(from->data[0] + row * from->linesize[0]);
        const uint16_t *lower = (void *)(from->data[0] + FFMIN(row + 1, from->height - 1) * from->linesize[0]);
        const uint16_t *u = (void *)(from->data[1] + row / 2 * from->linesize[1]);
        const uint16_t *v = (void *)(from->data[2] + row / 2 * from->linesize[2]);
        uint8_t *above = to->data[0] + row * to->linesize[0], *below = above + to->linesize[0];
        uint8_t *blue = to->data[1] + row / 2 * to->linesize[1], *red = to->data[2] + row / 2 * to->linesize[2];
        for (int x = 0; x <= last; x += 2) {
            int right = FFMIN(x + 1, last);
            int a = upper[x] & mask, b = upper[right] & mask, c = lower[x] & mask, d = lower[right] & mask;
            int mean = (a + b + c + d) >> 2;
            uint64_t point = interpolate(table, mean, u[x / 2] & mask, v[x / 2] & mask);
            int shift = (int)(point & UINT16_MAX) - greys[mean] + half;
            above[x] = av_clip_uint8((greys[a] + shift) >> FRACTION);
            above[x + 1] = av_clip_uint8((greys[b] + shift) >> FRACTION);
            below[x] = av_clip_uint8((greys[c] + shift) >> FRACTION);
            below[x + 1] = av_clip_uint8((greys[d] + shift) >> FRACTION);
            blue[x / 2] = (uint8_t)(((point >> LANE) + half) >> FRACTION);
            red[x / 2] = (uint8_t)(((point >> 2 * LANE) + half) >> FRACTION);
        }
    }
}
