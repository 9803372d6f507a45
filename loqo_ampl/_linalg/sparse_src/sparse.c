/* Passes over a sparse matrix in coordinate form. They spare every run the import of SciPy. */
#include "_arrays.h"
#include <math.h>

typedef struct {
    const int32_t *targets, *sources;
    const double *values, *x;
    double *out;
    Py_ssize_t count;
    size_t target_count, source_count;
} Pass;

static inline double sum(double total, double term) { return total + term; }
static inline double magnitudes(double total, double term) { return total + fabs(term); }
static inline double largest(double total, double term)
{
    return fabs(term) > total ? fabs(term) : total;
}

/* Gives 0 at an index out of range. A run of entries with one target, which is how rows are usually
 * stored, is gathered in a register. With `mirrored`, an entry stands for its transpose too. */
static inline int fold_terms(Pass p, double (*fold)(double, double), int mirrored)
{
    if (mirrored && p.source_count != p.target_count) return 0;
    for (Py_ssize_t k = 0; k < p.count;) {
        size_t target = (uint32_t)p.targets[k];
        if (target >= p.target_count) return 0;
        double total = p.out[target], across = mirrored ? p.x[target] : 0;
        do {
            size_t source = (uint32_t)p.sources[k];
            if (source >= p.source_count) return 0;
            total = fold(total, p.values[k] * p.x[source]);
            if (mirrored) p.out[source] = fold(p.out[source], p.values[k] * across);
        } while (++k < p.count && (uint32_t)p.targets[k] == target);
        p.out[target] = total;
    }
    return 1;
}

static Pass borrow_pass(Arrays *arrays, PyObject *const *args)
{
    Pass pass;
    pass.targets = borrow_int32(arrays, args[0], ANY_LENGTH, READ);
    pass.count = arrays->length;
    pass.sources = borrow_int32(arrays, args[1], pass.count, READ);
    pass.values = borrow_doubles(arrays, args[2], pass.count, READ);
    pass.x = borrow_doubles(arrays, args[3], ANY_LENGTH, READ);
    pass.source_count = arrays->length;
    pass.out = borrow_doubles(arrays, args[4], ANY_LENGTH, WRITE);
    pass.target_count = arrays->length;
    return pass;
}

static PyObject *finish(Arrays *arrays, int in_range, PyObject *result)
{
    release(arrays);
    if (!in_range) return PyErr_Format(PyExc_IndexError, "an index lies outside the matrix");
    return arrays->failed ? NULL : Py_NewRef(result);
}

static PyObject *run(int (*kernel)(Pass), PyObject *const *args, Py_ssize_t count)
{
    if (count != 5) return PyErr_Format(PyExc_TypeError, "expected 5 arguments");
    Arrays arrays = {0};
    Pass pass = borrow_pass(&arrays, args);
    return finish(&arrays, arrays.failed || kernel(pass), args[4]);
}

enum { RUIZ_PASSES = 2 };                /* each halves the logarithm of the imbalance */
static const double EMPTY_ROW = 1e-100; /* a row with no larger entry has no scale of its own */

static int ruiz_scale(Pass pass, const double *first_scale, double *sizes)
{
    const double *diagonal = pass.x;
    double *scale = pass.out;
    size_t size = pass.target_count;
    if (size != pass.source_count) return 0;
    pass.x = scale, pass.out = sizes;
    for (size_t k = 0; k < size; k++) scale[k] = first_scale[k];
    for (int done = 0; done < RUIZ_PASSES; done++) {
        for (size_t k = 0; k < size; k++) sizes[k] = fabs(diagonal[k] * scale[k]);
        if (!fold_terms(pass, largest, 1)) return 0;
        /* As one loop, these two would not be vectorised. */
        for (size_t k = 0; k < size; k++) sizes[k] = sizes[k] < EMPTY_ROW ? 1 : sizes[k];
        for (size_t k = 0; k < size; k++) scale[k] = sqrt(scale[k] / sizes[k]);
    }
    return 1;
}

static PyObject *equilibrate(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 7) return PyErr_Format(PyExc_TypeError, "expected 7 arguments");
    Arrays arrays = {0};
    Pass pass = borrow_pass(&arrays, args);
    const double *first_scale = borrow_doubles(&arrays, args[5], pass.target_count, READ);
    double *sizes = borrow_doubles(&arrays, args[6], pass.target_count, WRITE);
    return finish(&arrays, arrays.failed || ruiz_scale(pass, first_scale, sizes), Py_None);
}

#define KERNEL(name, fold, mirrored)                                                 \
    static int name##_kernel(Pass pass) { return fold_terms(pass, fold, mirrored); } \
    static PyObject *name(PyObject *module, PyObject *const *args, Py_ssize_t count) \
    {                                                                                \
        return run(name##_kernel, args, count);                                      \
    }

KERNEL(add_terms, sum, 0)
KERNEL(add_magnitudes, magnitudes, 0)
KERNEL(keep_largest, largest, 0)
KERNEL(add_mirrored_terms, sum, 1)

#define METHOD(name) {#name, (PyCFunction)(void (*)(void))name, METH_FASTCALL, NULL}
static PyMethodDef methods[] = {
    METHOD(add_terms),          METHOD(add_magnitudes), METHOD(keep_largest),
    METHOD(add_mirrored_terms), METHOD(equilibrate),    {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_sparse", .m_methods = methods};

PyMODINIT_FUNC PyInit__sparse(void)
{
    return PyModuleDef_Init(&module);
}
