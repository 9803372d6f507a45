/* The functions of a model that the ASL evaluates. All of this is guarded code. */
#ifndef LOQO_ASL_MODEL_H
#define LOQO_ASL_MODEL_H

#include "transcript.h"

typedef struct {
    struct ASL *asl; /* NULL if it has no function to evaluate */
    int variables, depth;
    bool has_objective;
    int row_count;
    int *rows;          /* the stub's index of each of its own */
    double *row_buffer; /* for their values or weights */
    int *users;         /* of its defined variables, to blame a row for their failures */
    int hessian_entries;
    double *triangle; /* room for a dense Hessian, where that is the faster way to it */
} AslModel;

/* Starts from a zeroed model, and takes the transcript's lists of rows and users. */
void open_asl_model(AslModel *, Transcript *, const char *libraries);
void close_asl_model(AslModel *);

/* Makes the ASL start afresh. After a failure it would take half-made values for good ones. */
void forget_point(AslModel *);
/* After the ASL has given up: a row, OBJECTIVE or NOBODY. */
int asl_culprit(const AslModel *);

/* Each overwrites the part of the whole model's result that belongs to its functions. */
void asl_objective(AslModel *, double *x, double *value);
void asl_gradient(AslModel *, double *x, double *gradient);
void asl_rows(AslModel *, double *x, double *values);
void asl_jacobian(AslModel *, double *x, double *jacobian);

/* Sets `hessian_entries`. It works in the cells that held the derivatives at the point. */
void set_up_asl_hessian(AslModel *);
Pair *list_asl_hessian(const AslModel *, Pair *upper_triangle);
bool weighs_asl_rows(const AslModel *, const double *row_weights);
/* It takes no point: it works from what the first derivatives have left behind. */
void asl_hessian(AslModel *, double objective_weight, const double *row_weights, double *values);

#endif
