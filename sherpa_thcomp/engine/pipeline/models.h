/* A model as a fitting program knows it: an emitter, and a list of parameters. */
#ifndef THCOMP_PIPELINE_MODELS_H
#define THCOMP_PIPELINE_MODELS_H

#include "../evaluate.h"

typedef struct {
    const char *name;
    size_t place; /* Of its value in Parameters. */
    double low, high;
    int is_switch; /* Only whole numbers will do. */
} Parameter;

typedef struct {
    const char *name;
    const Emitter *emitter;
    int is_additive, count;
    const Parameter *parameters;
} Model;

typedef struct {
    const char *text;
    int is_of_grid;
} Message;

#endif
