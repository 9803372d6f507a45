/* One place in the Hessian for each pair of variables, however many terms contribute to it. */
#ifndef LOQO_HESSIAN_PATTERN_H
#define LOQO_HESSIAN_PATTERN_H

#include "sums.h"

/* Keeps only the first of equal pairs, in the order given, and tells how many are left.
 * `places` gets the new index of each old pair. */
int merge_pairs(Pair *pairs, int count, int variables, int32_t *places);

#endif
