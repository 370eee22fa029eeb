/* C twin of alarms.st, without run-time checks. */
#include "twin.h"

enum { NORMAL, LOW, HIGH };
typedef struct { int16_t raw; float value, gain, low_limit, high_limit; int16_t state, pending; bool unacknowledged; } Point;
typedef struct { int16_t source, state; float value; } Event;

uint32_t seed = 0x2545F491;
Point points[200] = {[0 ... 199] = {.gain = 0.025f, .low_limit = 15, .high_limit = 85}};
uint16_t lamps[13];
Event ring[50];
int16_t head;

static inline int classify(const Point *p, float band) {
    if (p->value > p->high_limit || (p->state == HIGH && p->value > p->high_limit - band)) return HIGH;
    if (p->value < p->low_limit || (p->state == LOW && p->value < p->low_limit + band)) return LOW;
    return NORMAL;
}

static void scan(int64_t now) {
    (void)now;
    for (int i = 0; i < 200; i++) {
        seed = xorshift(seed);
        int raw = points[i].raw + (int)(seed & 0x7F) - (int)(seed >> 25);
        points[i].raw = raw < 0 ? 0 : raw > 4000 ? 4000 : raw;
    }
    bool acknowledge = (seed & 0x7F00) == 0;
    memset(lamps, 0, sizeof lamps);
    int32_t sum = 0;
    for (int i = 0; i < 200; i++) {
        Point *p = &points[i];
        p->value = p->raw * p->gain;
        int found = classify(p, 2);
        if (found == p->state) {
            p->pending = 0;
        } else if (p->pending < 5) {
            p->pending++;
        } else {
            p->state = found;
            p->unacknowledged = true;
            ring[head] = (Event){i, found, p->value};
            head = (head + 1) % 50;
        }
        if (acknowledge) p->unacknowledged = false;
        if (p->state != NORMAL) sum++;
        if (p->unacknowledged) lamps[i / 16] |= 1 << i % 16;
    }
    for (int i = 0; i < 13; i++) sum += lamps[i];
    fold(sum + head);
}
