/* Doubles as "%.17g" writes them, a line each, in a tenth of the time. */
#include "_arrays.h"
#include <math.h>

typedef unsigned __int128 Wide;

enum {
    DIGITS = 17,
    POWERS = 56,      /* of 5, that fit 128 bits */
    LEAST_PLAIN = -4, /* the least decimal exponent that is written without an "e" */
    LONGEST_LINE = 48,
};
static const uint64_t DIGITS_END = UINT64_C(100000000000000000);
static Wide powers_of_5[POWERS];

/* mantissa 2^twos 10^tens, rounded to even. It must come to between 1e16 and 1e18. */
static uint64_t scaled(uint64_t mantissa, int twos, int tens)
{
    const Wide low = (Wide)mantissa * (uint64_t)powers_of_5[tens];
    const Wide high = (Wide)mantissa * (uint64_t)(powers_of_5[tens] >> 64) + (low >> 64);
    Wide product = high << 64 | (uint64_t)low;
    int shift = -twos - tens;
    if (shift <= 0) return (uint64_t)(product << -shift);
    if (high >> 64) { /* 56 bits go, and the last that stays tells whether any of them was set */
        product = high << 8 | (uint64_t)low >> 56 | ((uint64_t)low << 8 != 0);
        shift -= 56;
    }
    const Wide below_half = ((Wide)1 << (shift - 1)) - 1, rest = product & (2 * below_half + 1);
    const uint64_t whole = (uint64_t)(product >> shift);
    return whole + (rest + (whole & 1) > below_half + 1);
}

static char *write_digits(char *text, uint64_t number, int count)
{
    for (int k = count; k--; number /= 10) text[k] = (char)('0' + number % 10);
    return text + count;
}

static char *write_index(char *text, uint64_t index)
{
    int count = 1;
    for (uint64_t rest = index; rest >= 10; rest /= 10) count++;
    return write_digits(text, index, count);
}

/* The first digit has this exponent, which is negative or under DIGITS. */
static char *lay_out(char *text, uint64_t number, int exponent)
{
    char digits[DIGITS];
    write_digits(digits, number, DIGITS);
    int count = DIGITS, whole = exponent < LEAST_PLAIN ? 1 : exponent + 1;
    while (count > 1 && count > whole && digits[count - 1] == '0') count--;
    if (whole <= 0) *text++ = '0', *text++ = '.';
    for (int k = whole; k < 0; k++) *text++ = '0';
    for (int k = 0; k < count; k++) {
        if (k && k == whole) *text++ = '.';
        *text++ = digits[k];
    }
    if (exponent >= LEAST_PLAIN) return text;
    *text++ = 'e', *text++ = '-';
    return write_digits(text, (uint64_t)-exponent, 2);
}

/* NULL if memory ran out. Python takes the rare values whose digits need longer arithmetic. */
static char *write_number(char *text, double value)
{
    const double size = fabs(value);
    if (size == 0 || (size >= 1e-38 && size < 1e16)) {
        if (signbit(value)) *text++ = '-';
        if (size == 0) return write_index(text, 0);
        int twos;
        const uint64_t mantissa = (uint64_t)(frexp(size, &twos) * 0x1p53);
        int exponent = (int)floor((twos - 1) * 0.30102999566398120); /* or one more */
        uint64_t number = scaled(mantissa, twos - 53, DIGITS - 1 - exponent);
        if (number >= DIGITS_END) number = scaled(mantissa, twos - 53, DIGITS - 1 - ++exponent);
        return lay_out(text, number, exponent);
    }
    char *written = PyOS_double_to_string(value, 'g', DIGITS, 0, NULL);
    if (!written) return NULL;
    const size_t length = strlen(written);
    memcpy(text, written, length);
    PyMem_Free(written);
    return text + length;
}

static PyObject *number_lines(PyObject *module, PyObject *const *args, Py_ssize_t count)
{
    if (count != 2) return PyErr_Format(PyExc_TypeError, "expected 2 arguments");
    Arrays arrays = {0};
    const double *values = borrow_doubles(&arrays, args[0], ANY_LENGTH, READ);
    const Py_ssize_t lines = arrays.length;
    const int32_t *indices = args[1] == Py_None ? NULL : borrow_int32(&arrays, args[1], lines, READ);
    char *start = arrays.failed ? NULL : PyMem_Malloc((size_t)lines * LONGEST_LINE), *text = start;
    for (Py_ssize_t k = 0; text && k < lines; k++) {
        if (indices) text = write_index(text, (uint32_t)indices[k]), *text++ = ' ';
        if ((text = write_number(text, values[k]))) *text++ = '\n';
    }
    PyObject *result = text ? PyBytes_FromStringAndSize(start, text - start) : NULL;
    PyMem_Free(start);
    release(&arrays);
    return result || PyErr_Occurred() ? result : PyErr_NoMemory();
}

static PyMethodDef methods[] = {
    {"number_lines", (PyCFunction)(void (*)(void))number_lines, METH_FASTCALL, NULL},
    {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_number_lines", .m_methods = methods};

PyMODINIT_FUNC PyInit__number_lines(void)
{
    powers_of_5[0] = 1;
    for (int k = 1; k < POWERS; k++) powers_of_5[k] = 5 * powers_of_5[k - 1];
    return PyModuleDef_Init(&module);
}
