/* C twin of pumps.st, without run-time checks. */
#include "twin.h"

typedef struct { int64_t start, et; int16_t level, starts; bool demand, tripped, second, a, b, in, q; int32_t score; } Station;

static inline int32_t unit(Station *u, uint32_t noise, int64_t now) {
    int level = u->level + (noise & 7);
    u->level = level < 1000 ? level : 1000;
    if (u->level > 800) u->demand = true;
    if (u->level < 200) u->demand = false;
    if ((noise & 0xFFC00) == 0) u->tripped = true;
    if (u->level >= 990) u->tripped = false;
    bool in = u->demand & !u->tripped, ran = u->q;
    if (in && !u->in) u->start = now;
    u->in = in;
    u->q = in && now - u->start >= 200 * MS;
    u->et = u->q ? 200 * MS : in ? now - u->start : 0;
    if (u->q && !ran) {
        u->second = !u->second;
        u->starts = (u->starts + 1) % 1000;
    }
    u->a = u->q & !u->second;
    u->b = u->q & u->second;
    if (u->a | u->b) u->level -= u->level / 100 + 6;
    return u->score = u->level + u->starts;
}

uint32_t seed = 0x2545F491;
Station units[128];

static void scan(int64_t now) {
    int32_t total = 0;
    for (int i = 0; i < 128; i++) total += unit(&units[i], seed = xorshift(seed), now);
    fold(total);
}
