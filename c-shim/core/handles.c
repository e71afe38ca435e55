#include "core/handles.h"

/* Handles count up and are not used again before the counter wraps. A handle's slot is its low bits; the counter skips
 * those whose slot is taken, and the table doubles at half full, so that stays rare. */
typedef struct Slot {
    PlHandle handle;
    PlHandleType type;
    void *object;
    const PlHost *owner; /* NULL once it has given the handle up */
    unsigned retains;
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

PlHandle pl_handle_add(PlHost *owner, PlHandleType type, void *object) {
    pthread_mutex_lock(&lock);
    if (count >= capacity / 2) grow();
    do
        latest++;
    while (!latest || slots[latest & (capacity - 1)].handle);
    PlHandle handle = latest;
    slots[handle & (capacity - 1)] = (Slot){handle, type, object, owner, 0};
    count++;
    pthread_mutex_unlock(&lock);
    return handle;
}

static Slot *slot_of(PlHandle handle, PlHandleType type) {
    Slot *slot = handle && slots ? &slots[handle & (capacity - 1)] : NULL;
    return slot && slot->handle == handle && slot->type == type ? slot : NULL;
}

void *pl_handle_find(PlHandle handle, PlHandleType type) {
    pthread_mutex_lock(&lock);
    const Slot *slot = slot_of(handle, type);
    void *object = slot ? slot->object : NULL;
    pthread_mutex_unlock(&lock);
    return object;
}

static void *remove_if_unclaimed(Slot *slot) {
    if (!slot || slot->owner || slot->retains) return NULL;
    void *object = slot->object;
    *slot = (Slot){0};
    count--;
    return object;
}

void *pl_handle_take(PlHandle handle, PlHandleType type) {
    pthread_mutex_lock(&lock);
    Slot *slot = slot_of(handle, type);
    if (slot) slot->owner = NULL;
    void *object = remove_if_unclaimed(slot);
    pthread_mutex_unlock(&lock);
    return object;
}

bool pl_handle_retain(PlHandle item) {
    pthread_mutex_lock(&lock);
    Slot *slot = slot_of(item, PL_HANDLE_ITEM);
    if (slot) slot->retains++;
    pthread_mutex_unlock(&lock);
    return slot != NULL;
}

PlItem *pl_handle_let_go(PlHandle item) {
    pthread_mutex_lock(&lock);
    Slot *slot = slot_of(item, PL_HANDLE_ITEM);
    if (slot) slot->retains--;
    PlItem *object = remove_if_unclaimed(slot);
    pthread_mutex_unlock(&lock);
    return object;
}

PlHandle *pl_handles_of(const PlHost *owner) {
    pthread_mutex_lock(&lock);
    PlHandle *handles = pl_must(av_calloc(count + 1, sizeof *handles)), *next = handles;
    for (uint32_t i = 0; i < capacity; i++) {
        if (slots[i].owner == owner) *next++ = slots[i].handle;
    }
    pthread_mutex_unlock(&lock);
    return handles;
}
