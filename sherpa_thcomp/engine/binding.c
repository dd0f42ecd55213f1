/* The engine for Python, on its stable ABI. Arrays come as C-ordered buffers of doubles.
 * calls.py is the only caller, and has each function's arguments. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "orbit/view.h"

#define COUNT(buffer) ((size_t)(buffer).len / sizeof(double))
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

static void drop_plan(PyObject *capsule)
{
    plan_free(PyCapsule_GetPointer(capsule, "plan"));
}

static int to_workspace(PyObject *capsule, void *result)
{
    Workspace **work = result;
    *work = PyCapsule_GetPointer(capsule, "workspace");
    return *work != NULL;
}

static int to_plan(PyObject *capsule, void *result)
{
    Plan **plan = result;
    *plan = PyCapsule_GetPointer(capsule, "plan");
    return *plan != NULL;
}

/* From a Python Cloud of plain numbers. */
static int to_cloud(PyObject *tuple, void *cloud)
{
    double fields[CLOUD_FIELDS];
    if (PyTuple_Size(tuple) != CLOUD_FIELDS) {
        wrong_sizes();
        return 0;
    }
    for (size_t i = 0; i < CLOUD_FIELDS; i++)
        fields[i] = PyFloat_AsDouble(PyTuple_GetItem(tuple, (Py_ssize_t)i));
    memcpy(cloud, fields, sizeof fields);
    return !PyErr_Occurred();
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

static PyObject *py_solves(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    Workspace *work;
    return to_workspace(capsule, &work) ? PyLong_FromUnsignedLong(work->solves) : NULL;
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

static PyObject *py_plan(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer edges, seed_edges, lo, hi;
    int method, start;
    double z;
    Plan *plan;

    if (!PyArg_ParseTuple(arguments, "iiy*y*y*y*d", &method, &start, &edges, &seed_edges, &lo, &hi,
                          &z))
        return NULL;
    if (start < 0 || start > MOST_BINS || COUNT(edges) < 2 || COUNT(seed_edges) < 2 ||
        lo.len != hi.len || COUNT(edges) + COUNT(seed_edges) + COUNT(lo) > MOST_BINS)
        return RELEASED(wrong_sizes(), &edges, &seed_edges, &lo, &hi);
    const Cells cells = {start, (int)COUNT(edges) - 1, edges.buf};
    const Bins bins = {lo.buf, hi.buf, (int)COUNT(lo), 1 + z};
    Py_BEGIN_ALLOW_THREADS
    plan = plan_new((Method)method, cells, seed_edges.buf, (int)COUNT(seed_edges) - 1, bins);
    Py_END_ALLOW_THREADS
    PyObject *result = plan ? PyCapsule_New(plan, "plan", drop_plan) : PyErr_NoMemory();
    return RELEASED(result, &edges, &seed_edges, &lo, &hi);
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
    int sound = is_rows_of_doubles(&seeds, plan->seed_bins);
    for (size_t start = 0; sound && start < COUNT(seeds); start += plan->seed_bins)
        sound = !plan_seed_faults(plan, (double *)seeds.buf + start);
    return RELEASED(PyBool_FromLong(sound), &seeds);
}

/* There is one seed for all the clouds, or one for each. `out` is [Stokes][cloud][bin]. */
static PyObject *observe_all(Workspace *work, const char *tables, const Plan *plan,
                             Py_buffer *seeds, const Cloud *clouds, size_t count, Py_buffer *out)
{
    const Solver solver = {plan->method, tables};
    const size_t bins = (size_t)plan->bins.count;
    const size_t rows = COUNT(*seeds) == (size_t)plan->seed_bins ? 1 : count;
    const int polarized = solver.method != KINETIC && COUNT(*out) == 2 * count * bins;
    Status status = DONE;

    if (COUNT(*seeds) != rows * plan->seed_bins || (!polarized && COUNT(*out) != count * bins))
        return wrong_sizes();
    work->doubts = 0;
    Py_BEGIN_ALLOW_THREADS
    for (size_t row = 0; row < rows && status == DONE; row++) {
        double *intensity = (double *)out->buf + row * bins;
        const Stokes stokes = {intensity, polarized ? intensity + count * bins : NULL};
        const double *seed = (double *)seeds->buf + row * plan->seed_bins;
        status = engine_observe(work, solver, plan, seed, clouds + row, count / rows, stokes);
    }
    Py_END_ALLOW_THREADS
    return outcome(work, status, work->doubts);
}

static PyObject *py_observe(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const char *tables;
    const Plan *plan;
    PyObject *clouds;
    Py_buffer seeds, out, rows;

    if (!PyArg_ParseTuple(arguments, "O&sO&y*Ow*", to_workspace, &work, &tables, to_plan, &plan,
                          &seeds, &clouds, &out))
        return NULL;
    if (PyTuple_Check(clouds)) {
        Cloud cloud;
        PyObject *result = to_cloud(clouds, &cloud)
                               ? observe_all(work, tables, plan, &seeds, &cloud, 1, &out)
                               : NULL;
        return RELEASED(result, &seeds, &out);
    }
    if (PyObject_GetBuffer(clouds, &rows, PyBUF_C_CONTIGUOUS) < 0)
        return RELEASED(NULL, &seeds, &out);
    PyObject *result =
        observe_all(work, tables, plan, &seeds, rows.buf, COUNT(rows) / CLOUD_FIELDS, &out);
    return RELEASED(result, &seeds, &out, &rows);
}

static PyObject *py_in_orbit(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const char *tables;
    const Plan *plan;
    Cloud cloud;
    Annulus a;
    double felt;
    Py_buffer seed, lo, hi, out;
    Status status;

    if (!PyArg_ParseTuple(arguments, "O&sO&y*O&(ddddd)y*y*dw*", to_workspace, &work, &tables,
                          to_plan, &plan, &seed, to_cloud, &cloud, &a.spin, &a.r_in, &a.r_out,
                          &a.emissivity, &a.clockwise, &lo, &hi, &felt, &out))
        return NULL;
    const int stokes = plan->method != BARE && out.len == 3 * lo.len ? 3 : 1;
    if (COUNT(seed) != (size_t)plan->seed_bins || lo.len != hi.len || out.len != stokes * lo.len ||
        COUNT(lo) > MOST_BINS)
        return RELEASED(wrong_sizes(), &seed, &lo, &hi, &out);
    const OrbitView view = {a, {lo.buf, hi.buf, (int)COUNT(lo), 1}, stokes, felt};
    work->doubts = 0;
    Py_BEGIN_ALLOW_THREADS
    status = engine_in_orbit(work, (Solver){plan->method, tables}, plan, seed.buf, &cloud, &view,
                             out.buf);
    Py_END_ALLOW_THREADS
    return RELEASED(outcome(work, status, work->doubts), &seed, &lo, &hi, &out);
}

static PyObject *py_gamma(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const char *tables;
    Cloud cloud;
    double gamma = 0;

    if (!PyArg_ParseTuple(arguments, "O&sO&", to_workspace, &work, &tables, to_cloud, &cloud))
        return NULL;
    const Status status = engine_gamma(work, (Solver){EXACT, tables}, &cloud, &gamma);
    return outcome(work, status, gamma);
}

static PyObject *py_tau(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    const char *tables;
    Cloud cloud;
    double gamma;

    if (!PyArg_ParseTuple(arguments, "O&sO&d", to_workspace, &work, &tables, to_cloud, &cloud,
                          &gamma))
        return NULL;
    const Status status = engine_tau(work, (Solver){EXACT, tables}, gamma, &cloud);
    return outcome(work, status, cloud.tau);
}

/* What py_transfer is asked. `emission` is [part][function][node], and `by_node` has the opacity,
 * the escaping photons and the errors. */
typedef struct {
    TransferTables setting;
    Cloud cloud;
    double omega, balance;
    Py_buffer seed, emission, by_node;
} TransferCall;

static void solve_and_copy(Workspace *work, TransferCall *call)
{
    const Problem p = problem_for(work, call->setting, &call->cloud, call->omega);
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
    if (setjmp(work->escape.place))
        return work->escape.status;
    arena_clear(&work->arena);
    solve_and_copy(work, call);
    return DONE;
}

static PyObject *py_transfer(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Workspace *work;
    TransferCall call = {0};
    TransferTables *names = &call.setting;
    Status status;

    if (!PyArg_ParseTuple(arguments, "O&(ssss)O&dy*w*w*", to_workspace, &work, &names->nodes,
                          &names->basis, &names->tail, &names->grid_transfer, to_cloud, &call.cloud,
                          &call.omega, &call.seed, &call.emission, &call.by_node))
        return NULL;
    Py_BEGIN_ALLOW_THREADS
    status = transfer(work, &call);
    Py_END_ALLOW_THREADS
    return RELEASED(outcome(work, status, call.balance), &call.seed, &call.emission, &call.by_node);
}

static PyMethodDef functions[] = {
    {"lanes", py_lanes, METH_NOARGS, "Return the doubles in a vector, on this processor."},
    {"workspace", py_workspace, METH_NOARGS, "Return a workspace, for one thread."},
    {"solves", py_solves, METH_O, "Return how many transfer equations a workspace has solved."},
    {"supply", py_supply, METH_VARARGS, "Give a workspace the table that it asked for."},
    {"plan", py_plan, METH_VARARGS, "Return the plan of a plan."},
    {"is_sound", py_is_sound, METH_VARARGS, "Return whether seeds are usable just as they are."},
    {"observe", py_observe, METH_VARARGS, "Pass seeds through clouds, and return the doubts."},
    {"in_orbit", py_in_orbit, METH_VARARGS, "The same for one cloud, on a disc in orbit."},
    {"gamma", py_gamma, METH_VARARGS, "Return an exact model's photon index."},
    {"tau", py_tau, METH_VARARGS, "Return the depth at which an exact model has an index."},
    {"transfer", py_transfer, METH_VARARGS, "Solve one transfer equation, and return its balance."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_compiled",
                                        .m_methods = functions};

PyMODINIT_FUNC PyInit__compiled(void)
{
    return PyModuleDef_Init(&definition);
}
