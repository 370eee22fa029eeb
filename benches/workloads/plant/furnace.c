/* C twin of furnace.st, without run-time checks. */
#include "twin.h"

typedef struct { float window[10], mean, deviation, integral; int16_t next, tick; bool heat; } Zone;

uint32_t seed = 0x2545F491;
float cell[14][18] = {[0 ... 13] = {[0 ... 17] = 20}}, fresh[14][18] = {[0 ... 13] = {[0 ... 17] = 20}};
Zone zones[12];

static inline bool zone(Zone *z, float measured, float wanted) {
    if (++z->next > 10) z->next = 1;
    z->window[z->next - 1] = measured;
    float sum = 0;
    for (int i = 0; i < 10; i++) sum += z->window[i];
    z->mean = sum / 10;
    z->deviation = wanted - z->mean;
    float integral = z->integral + z->deviation * 0.01f;
    z->integral = integral < 0 ? 0 : integral > 100 ? 100 : integral;
    z->tick = (z->tick + 1) % 20;
    return z->heat = z->tick * 5 < z->deviation * 2 + z->integral;
}

static void scan(int64_t now) {
    (void)now;
    for (int row = 1; row <= 12; row++) {
        seed = xorshift(seed);
        if (zone(&zones[row - 1], cell[row][8] + (int)(seed & 0xF) * 0.125f, 150 + row * 10.0f)) cell[row][7] += 25;
    }
    for (int r = 1; r <= 12; r++)
        for (int c = 1; c <= 16; c++)
            fresh[r][c] = cell[r][c] * 0.5f + (cell[r - 1][c] + cell[r + 1][c] + cell[r][c - 1] + cell[r][c + 1]) * 0.125f;
    memcpy(cell, fresh, sizeof cell);
    float hottest = 0;
    for (int r = 1; r <= 12; r++)
        for (int c = 1; c <= 16; c++)
            if (cell[r][c] > hottest) hottest = cell[r][c];
    fold((int32_t)(hottest * 100));
}
