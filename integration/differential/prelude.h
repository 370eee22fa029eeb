/* The meaning of ST's operations in C, with the checks that Gantry makes. */
typedef signed char int8_t;
typedef short int16_t;
typedef int int32_t;
typedef long int64_t;
typedef unsigned char uint8_t;
typedef unsigned short uint16_t;
typedef unsigned uint32_t;
typedef unsigned long uint64_t;
#include <math.h>
#include <setjmp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static jmp_buf faulted;

#define at(index, low, length) checked((int64_t)(index) - (low), length, __LINE__)
#define NOT_NULL(pointer) (checked(!pointer, 1, __LINE__), pointer)
#define MIN(a, b) ({ __auto_type x = (a); __auto_type y = (b); y < x ? y : x; })
#define MAX(a, b) ({ __auto_type x = (a); __auto_type y = (b); y > x ? y : x; })
#define LIMIT(low, value, high) ({ int64_t v = (value); v < (low) ? (low) : v > (high) ? (high) : v; })
#define ABS(a) ({ int64_t x = (a); x < 0 ? -x : x; })
#define MUX(k, a, b, c) ({ __auto_type x = (a); __auto_type y = (b); __auto_type z = (c); \
    int chosen = checked(k, 3, __LINE__); chosen == 0 ? x : chosen == 1 ? y : z; })
#define DIV(a, b) ({ __auto_type x = (a); __auto_type y = (b); checked(!y, 1, __LINE__); y < 0 && y == -1 ? -x : x / y; })
#define MOD(a, b) ({ __auto_type x = (a); __auto_type y = (b); !y || (y < 0 && y == -1) ? 0 : x % y; })

static int64_t checked(uint64_t index, uint64_t length, int line) {
    if (index >= length) longjmp(faulted, line);
    return index;
}

static uint64_t SHL(uint64_t x, unsigned n, unsigned width) { return n < width ? x << n : 0; }
static uint64_t SHR(uint64_t x, unsigned n, unsigned width) { return n < width ? x >> n : 0; }
static uint64_t ROL(uint64_t x, unsigned n, unsigned width) { return x << n % width | SHR(x, width - n % width, width); }
static uint64_t ROR(uint64_t x, unsigned n, unsigned width) { return ROL(x, width - n % width, width); }

/* Half to even, and held to 64 bits. */
static uint64_t rounded(double x, bool to_ulint) {
    x = nearbyint(x);
    if (x != x) return 0;
    if (to_ulint && x >= 0x1p63) return x >= 0x1p64 ? -1ul : (uint64_t)x;
    return x >= 0x1p63 ? -1ul >> 1 : x <= -0x1p63 ? 1ul << 63 : (uint64_t)(int64_t)x;
}

typedef struct { char units[12]; } Stored;
typedef struct { char units[256]; } Text;

static int length(Text a) { return strlen(a.units); }
static int compare(Text a, Text b) { return strcmp(a.units, b.units); }
static Text text(const char *units) { Text a = {0}; strcpy(a.units, units); return a; }
static Stored store(Text a) { Stored b = {0}; memcpy(b.units, a.units, sizeof b - 1); return b; }
static int find(Text a, Text b) { char *hit = strstr(a.units, b.units); return hit && *b.units ? hit - a.units + 1 : 0; }
static Text after(Text a, int n) { return text(a.units + MIN(n, length(a))); }
static Text CONCAT(Text a, Text b) { strcat(a.units, b.units); return a; }
static Text LEFT(Text a, int n) { a.units[n] = 0; return a; }
static Text RIGHT(Text a, int n) { return after(a, MAX(length(a) - n, 0)); }
static Text MID(Text a, int n, int p) { return LEFT(after(a, p - 1), n); }
static Text REPLACE(Text a, Text b, int n, int p) { return CONCAT(CONCAT(LEFT(a, p - 1), b), after(a, p - 1 + n)); }
static Text INSERT(Text a, Text b, int p) { return REPLACE(a, b, 0, p + 1); }
static Text DELETE(Text a, int n, int p) { return REPLACE(a, text(""), n, p); }

/* Prints the line of the fault, or 0, and the program's variables. */
static void simulate(void (*scan)(void *), const void *initial, size_t size, int scans) {
    uint8_t *state = memcpy(malloc(size), initial, size);
    int line = setjmp(faulted);
    for (int n = 0; !line && n < scans; n++) scan(state);
    printf("%d ", line);
    for (size_t n = 0; n < size; n++) printf("%02x", state[n]);
    puts("");
}
