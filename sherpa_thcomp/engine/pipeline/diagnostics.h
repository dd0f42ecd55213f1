/* The diagnostics of one evaluation, as Diagnostic in declarations/diagnostics.py. */
#ifndef THCOMP_PIPELINE_DIAGNOSTICS_H
#define THCOMP_PIPELINE_DIAGNOSTICS_H

#include "../declarations/codes.h"
#include "../numerics/basics.h"

typedef struct {
    double low, high; /* The energies that it affects, keV, as they are observed. */
    double values[MOST_VALUES];
} Diagnostic;

/* Each code is there at most once, with the lowest energies that were affected. */
typedef struct {
    unsigned long present; /* A bit for each code. */
    Diagnostic by_code[CODES];
} Diagnostics;

static inline int has_diagnostic(const Diagnostics *found, int code)
{
    return found->present >> code & 1;
}

static inline void add_diagnostic(Diagnostics *found, int code, Diagnostic new_one)
{
    if (!has_diagnostic(found, code) || new_one.low < found->by_code[code].low)
        found->by_code[code] = new_one;
    found->present |= 1ul << code;
}

/* Add one with these values, which affects all energies. */
#define DIAGNOSE(found, code, ...)                                                                 \
    add_diagnostic(found, code, (Diagnostic){0, INFINITY, {__VA_ARGS__}})

#endif
