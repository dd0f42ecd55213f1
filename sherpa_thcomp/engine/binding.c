/* The engine for Python, on its stable ABI. Arrays come as C-ordered buffers of doubles.
 * calls.py is the only caller, and has each function's arguments. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "evaluate.h"

#define COUNT(buffer) ((size_t)(buffer).len / sizeof(double))
#define FIELDS (sizeof(Parameters) / sizeof(double))
#define MOST_BINS (INT32_MAX / 16)

/* Release the buffers, a list that ends in NULL, and pass `result` on. */
static PyObject *released(PyObject *result, Py_buffer **buffers)
{
    for (; *buffers; buffers++)
        PyBuffer_Release(*buffers);
    return result;
}
#define RELEASED(result, ...) released(result, (Py_buffer *[]){__VA_ARGS__, NULL})

static PyObject *wrong_sizes(void)
{
    PyErr_SetString(PyExc_ValueError, "the engine was given arrays of the wrong sizes");
    return NULL;
}

/* Return `value` as a float if all is done, or the name of a table to supply; or raise. */
static PyObject *outcome(const Workspace *work, Status status, double value)
{
    switch (status) {
    case DONE:
        return PyFloat_FromDouble(value);
    case NEEDS_TABLE:
        return PyUnicode_FromString(work->missing);
    case NO_MEMORY:
        return PyErr_NoMemory();
    case BAD_TABLE:
        PyErr_SetString(PyExc_ValueError,
                        "a table has the wrong sizes for this engine: install sherpa_thcomp again");
        return NULL;
    default:
        PyErr_SetString(PyExc_ArithmeticError, "the iteration did not converge");
        return NULL;
    }
}

static void drop_workspace(PyObject *capsule)
{
    workspace_free(PyCapsule_GetPointer(capsule, "workspace"));
}

/* A plan for Python, with the memory that it lies in. */
typedef struct {
    Escape escape;
    Arena arena;
    const Plan *plan;
} OwnedPlan;

static void free_plan(OwnedPlan *owned)
{
    arena_free(&owned->arena);
    free(owned);
}

static void drop_plan(PyObject *capsule)
{
    free_plan(PyCapsule_GetPointer(capsule, "plan"));
}

static int to_workspace(PyObject *capsule, void *result)
{
    Workspace **work = result;
    *work = PyCapsule_GetPointer(capsule, "workspace");
    return *work != NULL;
}

static int to_plan(PyObject *capsule, void *result)
{
    const OwnedPlan *owned = PyCapsule_GetPointer(capsule, "plan");
    *(const Plan **)result = owned ? owned->plan : NULL;
    return owned != NULL;
}

static int to_emitter(PyObject *name, void *result)
{
    for (size_t i = 0; i < sizeof EMITTERS / sizeof *EMITTERS; i++)
        if (!PyUnicode_CompareWithASCIIString(name, EMITTERS[i]->name)) {
            *(const Emitter **)result = EMITTERS[i];
            return 1;
        }
    PyErr_SetString(PyExc_LookupError, "the engine has no such emitter: run 'make generated'");
    return 0;
}

/* From a row of plain numbers. */
static int to_parameters(PyObject *row, void *parameters)
{
    double fields[FIELDS];
    if (PyTuple_Size(row) != FIELDS)
        return wrong_sizes() != NULL;
    for (size_t i = 0; i < FIELDS; i++)
        fields[i] = PyFloat_AsDouble(PyTuple_GetItem(row, (Py_ssize_t)i));
    memcpy(parameters, fields, sizeof fields);
    return !PyErr_Occurred();
}

/* Return a list of (code, values, low, high). */
static PyObject *list_of(const Diagnostics *found)
{
    PyObject *list = PyList_New(0);
    for (int code = 0; list && found->present >> code; code++) {
        const Diagnostic *each = found->by_code + code;
        if (!has_diagnostic(found, code))
            continue;
        PyObject *item = Py_BuildValue("i(ddd)dd", code, each->values[0], each->values[1],
                                       each->values[2], each->low, each->high);
        if (!item || PyList_Append(list, item) < 0)
            Py_CLEAR(list);
        Py_XDECREF(item);
    }
    return list;
}

static PyObject *py_lanes(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    return PyLong_FromLong(lane_count());
}

static PyObject *py_workspace(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    Workspace *work = workspace_new();
    return work ? PyCapsule_New(work, "workspace", drop_workspace) : PyErr_NoMemory();
}

static PyObject *py_counts(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    Workspace *work;
    return to_workspace(capsule, &work) ? Py_BuildValue("kk", work->solves, work->images) : NULL;
}

static PyObject *py_supply(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    Py_buffer table;

    if (!PyArg_ParseTuple(arguments, "O&y*", to_workspace, &work, &table))
        return NULL;
    const Status status = workspace_supply(work, table.buf, (size_t)table.len);
    return RELEASED(outcome(work, status, 0), &table);
}

static Status fill_plan(OwnedPlan *owned, const Plan *outline)
{
    if (setjmp(owned->escape.place))
        return owned->escape.status;
    owned->arena.escape = &owned->escape;
    owned->plan = plan_new(&owned->arena, *outline);
    return DONE;
}

static PyObject *py_plan(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer edges, seed, lo, hi, final_lo, final_hi;
    Plan outline = {0};
    int sampling, start;
    double z;
    Status status = NO_MEMORY;

    if (!PyArg_ParseTuple(arguments, "O&kiidy*y*y*y*y*y*", to_emitter, &outline.emitter,
                          &outline.serial, &sampling, &start, &z, &edges, &seed, &lo, &hi,
                          &final_lo, &final_hi))
        return NULL;
    if (start < 0 || start > MOST_BINS || COUNT(edges) < 2 || COUNT(seed) < 2 || lo.len != hi.len ||
        final_lo.len != final_hi.len ||
        COUNT(edges) + COUNT(seed) + COUNT(lo) + COUNT(final_lo) > MOST_BINS)
        return RELEASED(wrong_sizes(), &edges, &seed, &lo, &hi, &final_lo, &final_hi);
    outline.sampling = (Sampling)sampling;
    outline.cells = (Cells){start, (int)COUNT(edges) - 1, edges.buf};
    outline.seed = bins_between(seed.buf, (int)COUNT(seed) - 1, 1);
    outline.bins = (Bins){lo.buf, hi.buf, (int)COUNT(lo), 1 + z};
    outline.observed = (Bins){final_lo.buf, final_hi.buf, (int)COUNT(final_lo), 1};
    OwnedPlan *owned = calloc(1, sizeof *owned);
    Py_BEGIN_ALLOW_THREADS
    if (owned && (status = fill_plan(owned, &outline)) != DONE)
        free_plan(owned);
    Py_END_ALLOW_THREADS
    PyObject *result = status == DONE ? PyCapsule_New(owned, "plan", drop_plan) : PyErr_NoMemory();
    return RELEASED(result, &edges, &seed, &lo, &hi, &final_lo, &final_hi);
}

static int is_rows_of_doubles(const Py_buffer *array, int length)
{
    return array->ndim > 0 && array->shape[array->ndim - 1] == length &&
           !strcmp(array->format, "d");
}

static PyObject *py_is_sound(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    const Plan *plan;
    PyObject *object;
    Py_buffer seeds;

    if (!PyArg_ParseTuple(arguments, "O&O", to_plan, &plan, &object))
        return NULL;
    if (PyObject_GetBuffer(object, &seeds, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) {
        PyErr_Clear();
        Py_RETURN_FALSE;
    }
    Diagnostics found;
    int sound = is_rows_of_doubles(&seeds, plan->seed.count);
    found.present = 0;
    for (size_t start = 0; sound && start < COUNT(seeds); start += plan->seed.count)
        sound = check_array(&found, plan, (double *)seeds.buf + start) >= 0 && !found.present;
    return RELEASED(PyBool_FromLong(sound), &seeds);
}

/* There is one seed for all the rows, or one for each. `out` is [Stokes][row][bin]. */
static PyObject *observe_all(Workspace *work, const Plan *plan, Py_buffer *seeds,
                             const Parameters *rows, size_t count, Py_buffer *out)
{
    const size_t size = count * final_bins(plan).count;
    const size_t seed_count = COUNT(*seeds) == (size_t)plan->seed.count ? 1 : count;
    const int stokes = COUNT(*out) == size ? 1 : most_stokes(plan);
    Status status;

    if (COUNT(*seeds) != seed_count * plan->seed.count || COUNT(*out) != stokes * size)
        return wrong_sizes();
    Py_BEGIN_ALLOW_THREADS
    status = observe_rows(work, plan, seeds->buf, seed_count, rows, count, stokes, out->buf);
    Py_END_ALLOW_THREADS
    return status == DONE ? list_of(&work->diagnostics) : outcome(work, status, 0);
}

static PyObject *py_observe(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const Plan *plan;
    PyObject *given;
    Py_buffer seeds, out, rows;

    if (!PyArg_ParseTuple(arguments, "O&O&y*Ow*", to_workspace, &work, to_plan, &plan, &seeds,
                          &given, &out))
        return NULL;
    if (PyTuple_Check(given)) {
        Parameters one;
        PyObject *result =
            to_parameters(given, &one) ? observe_all(work, plan, &seeds, &one, 1, &out) : NULL;
        return RELEASED(result, &seeds, &out);
    }
    if (PyObject_GetBuffer(given, &rows, PyBUF_C_CONTIGUOUS) < 0)
        return RELEASED(NULL, &seeds, &out);
    PyObject *result = observe_all(work, plan, &seeds, rows.buf, COUNT(rows) / FIELDS, &out);
    return RELEASED(result, &seeds, &out, &rows);
}

/* Find the depth with the parameters' index; or, if they have none, the index of their depth. */
static Status convert(Workspace *work, const Emitter *emitter, const Parameters *p, double *value)
{
    if (isnan(p->gamma_tau))
        return photon_index(work, emitter, &p->corona, value);
    BEGIN_CALL(work);
    *value = emitter->comptonizer->tau(work, emitter->name, p->gamma_tau, &p->corona);
    return DONE;
}

static PyObject *py_convert(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const Emitter *emitter;
    Parameters given;
    double value = 0;

    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_workspace, &work, to_emitter, &emitter,
                          to_parameters, &given))
        return NULL;
    const Status status = convert(work, emitter, &given, &value);
    return outcome(work, status, value);
}

/* What py_transfer is asked. `emission` is [part][function][node], and `by_node` has the opacity,
 * the escaping photons and the errors. */
typedef struct {
    TransferTables tables;
    Parameters given;
    double omega, balance;
    Py_buffer seed, emission, by_node;
} TransferCall;

static void solve_and_copy(Workspace *work, TransferCall *call)
{
    const Problem p = problem_for(work, call->tables, &call->given.corona, call->omega);
    const size_t count = (size_t)p.nodes.count;
    const size_t rows = (size_t)p.parts * p.functions;
    table_require(p.basis, COUNT(call->seed) == count && COUNT(call->emission) == rows * count &&
                               COUNT(call->by_node) == 3 * count);

    const Solution solution =
        p.parts == 1 ? *solution_of(&p, call->seed.buf) : solved(&p, call->seed.buf, &work->arena);
    for (size_t row = 0; row < rows; row++)
        copy_values((double *)call->emission.buf + row * count,
                    solution.emission + row * solution.size, (size_t)solution.size);
    copy_values(call->by_node.buf, solution.opacity, count);
    copy_values((double *)call->by_node.buf + count, solution.escaping, count);
    copy_values((double *)call->by_node.buf + 2 * count, solution.errors, count);
    call->balance = solution.balance;
}

static Status transfer(Workspace *work, TransferCall *call)
{
    BEGIN_CALL(work);
    solve_and_copy(work, call);
    return DONE;
}

static PyObject *py_transfer(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    TransferCall call = {0};
    TransferTables *names = &call.tables;
    Status status;

    if (!PyArg_ParseTuple(arguments, "O&(ssss)O&dy*w*w*", to_workspace, &work, &names->nodes,
                          &names->basis, &names->tail, &names->grid_transfer, to_parameters,
                          &call.given, &call.omega, &call.seed, &call.emission, &call.by_node))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    status = transfer(work, &call);
    Py_END_ALLOW_THREADS
    return RELEASED(outcome(work, status, call.balance), &call.seed, &call.emission, &call.by_node);
}

static PyMethodDef functions[] = {
    {"lanes", py_lanes, METH_NOARGS, "Return the doubles in a vector, on this processor."},
    {"workspace", py_workspace, METH_NOARGS, "Return a workspace, for one thread."},
    {"counts", py_counts, METH_O, "Return how many solutions and images were computed."},
    {"supply", py_supply, METH_VARARGS, "Give a workspace the table that it asked for."},
    {"plan", py_plan, METH_VARARGS, "Return a plan's maps between its grids."},
    {"is_sound", py_is_sound, METH_VARARGS, "Return whether seeds are usable just as they are."},
    {"observe", py_observe, METH_VARARGS, "Fill in Stokes spectra, and return their diagnostics."},
    {"convert", py_convert, METH_VARARGS, "Return the depth for an index, or the reverse."},
    {"transfer", py_transfer, METH_VARARGS, "Solve one transfer equation, and return its balance."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_compiled",
                                        .m_methods = functions};

PyMODINIT_FUNC PyInit__compiled(void)
{
    return PyModuleDef_Init(&definition);
}
