/* Passes over vectors for which NumPy would need a temporary array, or several calls. _vectors.pyi
 * says what each gives. */
#include "_arrays.h"
#include <math.h>

typedef double Reduction(const double *a, const double *b, Py_ssize_t count);

enum { RUN = 128, STRANDS = 4 }; /* short runs keep a long sum accurate; strands overlap in time */

#define SUM(name, term)                                                                         \
    static double name##_kernel(const double *a, const double *b, Py_ssize_t count)             \
    {                                                                                           \
        Py_ssize_t first = 0, half = count / 2;                                                 \
        if (count > RUN)                                                                        \
            return name##_kernel(a, b, half) + name##_kernel(a + half, b + half, count - half); \
        double sums[STRANDS] = {0};                                                             \
        for (; first + STRANDS <= count; first += STRANDS)                                      \
            for (Py_ssize_t k = first; k < first + STRANDS; k++) sums[k - first] += term;       \
        for (Py_ssize_t k = first; k < count; k++) sums[0] += term;                             \
        return (sums[0] + sums[1]) + (sums[2] + sums[3]);                                       \
    }

SUM(sum_magnitudes, fabs(a[k]))
SUM(sum_ratios, a[k] / b[k])

/* The logarithm of a product, taken only when the product nears the ends of the doubles. */
static double sum_logarithms_kernel(const double *a, const double *unused, Py_ssize_t count)
{
    const double small = 0x1p-500, large = 0x1p500;
    double sum = 0, product = 1;
    for (Py_ssize_t k = 0; k < count; k++) {
        if (a[k] > small && a[k] < large)
            product *= a[k];
        else
            sum += log(a[k]);
        if (product < small || product > large) {
            sum += log(product);
            product = 1;
        }
    }
    return sum + log(product);
}

/* A new record is rare, so these loops seldom branch or divide. A NaN ends them. */
#define MAXIMUM(name, numerator, denominator)                                       \
    static double name##_kernel(const double *a, const double *b, Py_ssize_t count) \
    {                                                                               \
        double most = 0;                                                            \
        for (Py_ssize_t k = 0; k < count; k++) {                                    \
            if (numerator <= most * denominator) continue;                          \
            double ratio = numerator / denominator;                                 \
            if (isnan(a[k]) || isnan(b[k])) return NAN;                             \
            if (ratio > most) most = ratio;                                         \
        }                                                                           \
        return most;                                                                \
    }

MAXIMUM(largest, fabs(a[k]), 1)
MAXIMUM(largest_ratio, fabs(a[k]), fabs(b[k]))
MAXIMUM(steepest_fall, -a[k], b[k])

static PyObject *reduce(Reduction *kernel, PyObject *const *args, Py_ssize_t count, int expected)
{
    if (count != expected) return PyErr_Format(PyExc_TypeError, "expected %d arguments", expected);
    Arrays arrays = {0};
    const double *a = borrow_doubles(&arrays, args[0], ANY_LENGTH, READ);
    const double *b = expected == 1 ? a : borrow_doubles(&arrays, args[1], arrays.length, READ);
    PyObject *result = arrays.failed ? NULL : PyFloat_FromDouble(kernel(a, b, arrays.length));
    release(&arrays);
    return result;
}

#define REDUCTION(name, vectors)                                                     \
    static PyObject *name(PyObject *module, PyObject *const *args, Py_ssize_t count) \
    {                                                                                \
        return reduce(name##_kernel, args, count, vectors);                          \
    }

REDUCTION(sum_magnitudes, 1)
REDUCTION(sum_ratios, 2)
REDUCTION(sum_logarithms, 1)
REDUCTION(largest, 1)
REDUCTION(largest_ratio, 2)
REDUCTION(steepest_fall, 2)

static PyObject *add_multiple(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 4) return PyErr_Format(PyExc_TypeError, "expected 4 arguments");
    double factor = PyFloat_AsDouble(args[1]);
    if (factor == -1 && PyErr_Occurred()) return NULL;
    Arrays arrays = {0};
    const double *a = borrow_doubles(&arrays, args[0], ANY_LENGTH, READ);
    Py_ssize_t length = arrays.length;
    const double *b = borrow_doubles(&arrays, args[2], length, READ);
    double *out = borrow_doubles(&arrays, args[3], length, WRITE);
    if (!arrays.failed)
        for (Py_ssize_t k = 0; k < length; k++) out[k] = a[k] + factor * b[k];
    release(&arrays);
    return arrays.failed ? NULL : Py_NewRef(args[3]);
}

#define METHOD(name) {#name, (PyCFunction)(void (*)(void))name, METH_FASTCALL, NULL}
static PyMethodDef methods[] = {
    METHOD(sum_magnitudes), METHOD(sum_ratios),    METHOD(sum_logarithms), METHOD(largest),
    METHOD(largest_ratio),  METHOD(steepest_fall), METHOD(add_multiple),   {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_vectors", .m_methods = methods};

PyMODINIT_FUNC PyInit__vectors(void)
{
    return PyModuleDef_Init(&module);
}
