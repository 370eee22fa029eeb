/* C twin of mixers.st, without run-time checks. */
#include "twin.h"

enum { IDLE, CHARGE, STIR, DRAIN, REJECT };
typedef struct { int64_t since; int32_t step, water, powder, batches, score; bool filled, dosed, stirrer, entered; } Mixer;

static inline int32_t unit(Mixer *u, uint32_t noise, int64_t now) {
    u->stirrer = u->step == STIR;
    switch (u->step) {
    case IDLE:
        if ((noise & 0xF) == 0) u->step = CHARGE, u->filled = u->dosed = false;
        break;
    case CHARGE:
        if (u->filled && u->dosed) u->step = STIR, u->entered = true;
        if (!u->filled) u->filled = (u->water += noise & 7) >= 150;
        if (!u->dosed) u->dosed = (u->powder += noise >> 30) >= 50;
        break;
    case STIR:
        if (u->entered) u->since = now, u->entered = false;
        if (now - u->since >= 400 * MS) u->step = DRAIN, u->entered = true;
        else if ((noise & 0xFF0) == 0) u->step = REJECT;
        break;
    default:
        if (u->entered) u->batches = (u->batches + 1) % 100, u->entered = false;
        u->water = u->water > 6 ? u->water - 6 : 0;
        u->powder = 0;
        u->score = u->water + u->batches;
        if (u->water == 0) u->step = IDLE;
    }
    return u->score;
}

uint32_t seed = 0x2545F491;
Mixer units[128];

static void scan(int64_t now) {
    int32_t total = 0;
    for (int i = 0; i < 128; i++) total += unit(&units[i], seed = xorshift(seed), now);
    fold(total);
}
