/* A model as XSPEC knows it, and one call to it. */
#ifndef THCOMP_CALL_H
#define THCOMP_CALL_H

#include "messages.h"

/* Each model has an alarm for each diagnostic's code, and then these. */
enum { FAILED = CODES, FIRST_LIMIT, ALARMS = FIRST_LIMIT + MOST_PARAMETERS };

typedef struct {
    const Model *model;
    const double *edges;
    int bins;
    const double *values;
    int spectrum;
    double *flux;
    Alarm *alarms;
    double *last_r_in; /* The model's, within this command; or 0. */
} Call;

#endif
