/* One call from XSPEC. */
#ifndef THCOMP_CALL_H
#define THCOMP_CALL_H

#include "messages.h"

/* Each model has these alarms. */
enum {
    FAILED,
    HELD,
    HELD_DISC,
    MISLEADING,
    NO_TAIL,
    NEGATIVE,
    FIRST_DOUBT,
    FIRST_LIMIT = FIRST_DOUBT + DOUBTS,
    ALARMS = FIRST_LIMIT + MOST_PARAMETERS
};

typedef struct {
    const Model *model;
    const double *edges;
    int bins;
    const double *values;
    int spectrum;
    double *flux;
    Alarm *alarms;
    Row row;
    const Plan *plan;
} Call;

#endif
