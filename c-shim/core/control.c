#include "core/control.h"

#include "core/node.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum Shape { SHAPE_NONE, SHAPE_PIECES, SHAPE_SINE, SHAPE_SQUARE, SHAPE_SAW, SHAPE_TRIANGLE } Shape;
static const char *const shape_names[] = {"", "pieces", "sine", "square", "saw", "triangle"};

/* A cubic in the seconds since `time`. It holds until the next piece. */
typedef struct Piece {
    int64_t time;
    double coefficients[4];
} Piece;

/* Under the node's lock, but for what is set before it joins the list. Once let go it stays there, with no shape. */
struct PlControl {
    PlControl *next;
    const PlOption *option;
    void *field;
    PlHandle owner;

    Shape shape;
    Piece *pieces;
    size_t piece_count;
    int64_t known_from, known_until; /* a curve that only JavaScript can compute comes a stretch at a time */
    double frequency, amplitude, offset;
    double low, high; /* what 0 and 1 map to */
    double min, max;
};

static void read_pieces(PlControl *control, const char *text) {
    size_t numbers = *text ? 1 : 0;
    for (const char *at = text; *at; at++)
        numbers += *at == ' ';
    control->piece_count = numbers / 5;
    control->pieces = pl_must(av_calloc(control->piece_count + 1, sizeof(Piece)));
    char *at = (char *)text;
    for (size_t i = 0; i < control->piece_count; i++) {
        control->pieces[i].time = strtoll(at, &at, 10);
        for (int power = 0; power < 4; power++)
            control->pieces[i].coefficients[power] = strtod(at, &at);
    }
}

static void read_curve(PlControl *control, const AVDictionary *curve) {
    const char *shape = pl_field_text(curve, "shape"), *pieces = pl_field_text(curve, "pieces");
    control->shape = SHAPE_NONE;
    for (size_t i = 0; shape && i < FF_ARRAY_ELEMS(shape_names); i++) {
        if (strcmp(shape, shape_names[i]) == 0) control->shape = (Shape)i;
    }
    av_freep((void *)&control->pieces);
    read_pieces(control, pieces ? pieces : "");
    control->known_from = pl_field_int(curve, "from", INT64_MIN);
    control->known_until = pl_field_int(curve, "until", INT64_MAX);
    control->frequency = pl_field_double(curve, "frequency", 1);
    control->amplitude = pl_field_double(curve, "amplitude", 0);
    control->offset = pl_field_double(curve, "offset", 0);
    control->low = pl_field_double(curve, "low", 0);
    control->high = pl_field_double(curve, "high", 1);
    control->min = pl_field_double(curve, "min", 0);
    control->max = pl_field_double(curve, "max", 1);
}

static PlControl *find(PlNode *node, const void *field) {
    PlControl *control = node->controls;
    while (control && control->field != field)
        control = control->next;
    return control;
}

void pl_control_bind(PlNode *node, const PlOption *option, void *owner, const AVDictionary *curve) {
    void *field = (char *)owner + option->offset;
    PlControl *control = find(node, field);
    if (!control) {
        control = PL_NEW(PlControl);
        *control = (PlControl){.next = node->controls, .option = option, .field = field};
        control->owner = owner == node ? node->handle : ((PlPad *)owner)->handle;
        if (owner != node) ((PlPad *)owner)->is_controlled = true;
        node->controls = control;
    }
    pl_lock(node);
    read_curve(control, curve);
    pl_unlock(node);
}

void pl_controls_free(PlControl *control) {
    while (control) {
        PlControl *next = control->next;
        av_free(control->pieces);
        av_free(control);
        control = next;
    }
}

static double along_pieces(const PlControl *control, int64_t time) {
    size_t begun = 0;
    for (size_t end = control->piece_count; begun < end;) {
        size_t middle = (begun + end) / 2;
        if (control->pieces[middle].time <= time) {
            begun = middle + 1;
        } else {
            end = middle;
        }
    }
    if (!begun) return NAN;
    const Piece *piece = &control->pieces[begun - 1];
    const double *c = piece->coefficients, x = (double)av_sat_sub64(time, piece->time) / PL_SECOND;
    return c[0] + x * (c[1] + x * (c[2] + x * c[3]));
}

static double along_wave(const PlControl *control, int64_t time) {
    double cycles = (double)time / PL_SECOND * control->frequency, phase = cycles - floor(cycles);
    double wave = control->shape == SHAPE_SINE     ? sin(2 * M_PI * phase)
                  : control->shape == SHAPE_SQUARE ? (phase < 0.5 ? -1 : 1)
                  : control->shape == SHAPE_SAW    ? 1 - 2 * phase
                                                   : 4 * fabs(fmod(phase + 0.75, 1) - 0.5) - 1;
    return control->offset + control->amplitude * wave;
}

static double current_value(const PlControl *control) {
    if (control->option->type == PL_OPTION_DOUBLE) return *(PlDouble *)control->field;
    if (control->option->type == PL_OPTION_BOOL) return *(atomic_bool *)control->field;
    return (double)*(PlInt *)control->field;
}

/* With the lock held. Where the curve has no value, the option keeps the one that it has. */
static double value_at(const PlControl *control, int64_t time) {
    double value = control->shape == SHAPE_PIECES ? along_pieces(control, time) : along_wave(control, time);
    if (isnan(value)) return current_value(control);
    return av_clipd(control->low * (1 - value) + control->high * value, control->min, control->max);
}

static void store(const PlControl *control, double value) {
    PlOptionType type = control->option->type;
    if (type == PL_OPTION_DOUBLE) *(PlDouble *)control->field = value;
    if (type == PL_OPTION_BOOL) *(atomic_bool *)control->field = value >= 0.5;
    if (type == PL_OPTION_INT || type == PL_OPTION_CHOICE) *(PlInt *)control->field = llround(value);
}

/* Takes the lock, once the curve is known from `from` to `until`. Returns false if the option is not driven. */
static bool lock_curve(PlNode *node, const PlControl *control, int64_t from, int64_t until) {
    pl_lock(node);
    if (control->shape != SHAPE_NONE && (from < control->known_from || until > control->known_until)) {
        pl_unlock(node);
        PlEvent *event = pl_event_new(node, "control");
        pl_json_int(pl_event_json(event), "pad", control->owner);
        pl_json_text(pl_event_json(event), "option", control->option->name);
        pl_json_int(pl_event_json(event), "from", from);
        pl_json_int(pl_event_json(event), "until", until);
        pl_event_request(event, NULL, NULL);
        pl_lock(node);
    }
    return control->shape != SHAPE_NONE;
}

void pl_controls_sync(PlNode *node, int64_t time) {
    if (time == PL_NONE) return;
    time = FFMAX(time, 0);
    for (PlControl *control = node->controls; control; control = control->next) {
        if (lock_curve(node, control, time, time)) store(control, value_at(control, time));
        pl_unlock(node);
    }
}

bool pl_control_values(PlNode *node, const void *field, int64_t time, double step, double *values, int count) {
    const PlControl *control = find(node, field);
    if (!control || time == PL_NONE) return false;
    time = FFMAX(time, 0);
    bool driven = lock_curve(node, control, time, av_sat_add64(time, pl_scale_time(count, step)));
    for (int i = 0; driven && i < count; i++)
        values[i] = value_at(control, av_sat_add64(time, pl_scale_time(i, step)));
    pl_unlock(node);
    return driven;
}
