/* C twin of tracking.st, without run-time checks. */
#include "twin.h"

enum { SLOTS = 48, CHUTES = 6 };
typedef struct { bool present; int16_t chute; int32_t grams; uint16_t age; } Parcel;
typedef struct { int16_t position, count; int32_t grams; bool full; } Chute;
typedef struct { Parcel slot[SLOTS]; Chute bins[CHUTES]; bool clock; int32_t load; uint16_t oldest; } Belt;

uint32_t seed = 0x2545F491;
Belt belts[8] = {[0 ... 7] = {.bins = {{7}, {15}, {22}, {30}, {38}, {45}}}};

static inline void belt(Belt *b, uint32_t noise) {
    if ((noise & 1) && !b->clock) {
        for (int i = SLOTS - 1; i > 0; i--) b->slot[i] = b->slot[i - 1];
        b->slot[0] = noise & 6 ? (Parcel){true, 1 + (noise >> 8 & 0xFF) % CHUTES, 100 + (noise >> 20), 0} : (Parcel){0};
    }
    b->clock = noise & 1;
    for (int i = 0; i < CHUTES; i++) {
        Chute *bin = &b->bins[i];
        Parcel *parcel = &b->slot[bin->position - 1];
        if (parcel->present && parcel->chute == i + 1 && !bin->full) {
            bin->count++;
            bin->grams += parcel->grams;
            bin->full = bin->count >= 20 || bin->grams > 30000;
            *parcel = (Parcel){0};
        } else if (bin->full && (noise & 0x3F0) == 0) {
            bin->count = bin->grams = bin->full = 0;
        }
    }
    int32_t load = 0;
    uint16_t oldest = 0;
    for (int i = 0; i < SLOTS; i++) {
        Parcel *parcel = &b->slot[i];
        if (!parcel->present) continue;
        load += parcel->grams;
        if (++parcel->age > oldest) oldest = parcel->age;
    }
    b->load = load;
    b->oldest = oldest;
}

static void scan(int64_t now) {
    (void)now;
    int32_t total = 0;
    for (int i = 0; i < 8; i++) {
        belt(&belts[i], seed = xorshift(seed));
        total += belts[i].load + belts[i].oldest;
    }
    fold(total);
}
