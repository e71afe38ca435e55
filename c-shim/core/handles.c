#include "core/handles.h"

/* Handles count up and are not used again before the counter wraps. A handle's slot is its low bits; the counter skips
 * those whose slot is taken, and the table doubles at half full, so that stays rare. */
typedef struct Slot {
    PlHandle handle;
    PlHandleType type;
    void *object;
} Slot;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Slot *slots;
static uint32_t capacity, count;
static PlHandle latest;

static void grow(void) {
    uint32_t larger = capacity ? capacity * 2 : 256;
    Slot *moved = pl_must(av_calloc(larger, sizeof *moved));
    for (uint32_t i = 0; i < capacity; i++) {
        if (slots[i].handle) moved[slots[i].handle & (larger - 1)] = slots[i];
    }
    av_free(slots);
    slots = moved;
    capacity = larger;
}

PlHandle pl_handle_add(PlHandleType type, void *object) {
    pthread_mutex_lock(&lock);
    if (count >= capacity / 2) grow();
    do
        latest++;
    while (!latest || slots[latest & (capacity - 1)].handle);
    PlHandle handle = latest;
    slots[handle & (capacity - 1)] = (Slot){handle, type, object};
    count++;
    pthread_mutex_unlock(&lock);
    return handle;
}

static void *look_up(PlHandle handle, PlHandleType type, bool removing) {
    void *object = NULL;
    pthread_mutex_lock(&lock);
    Slot *slot = handle && slots ? &slots[handle & (capacity - 1)] : NULL;
    if (slot && slot->handle == handle && slot->type == type) {
        object = slot->object;
        if (removing) {
            *slot = (Slot){0};
            count--;
        }
    }
    pthread_mutex_unlock(&lock);
    return object;
}

void *pl_handle_find(PlHandle handle, PlHandleType type) {
    return look_up(handle, type, false);
}

void *pl_handle_take(PlHandle handle, PlHandleType type) {
    return look_up(handle, type, true);
}
