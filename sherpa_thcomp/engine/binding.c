/* The engine for Python, on its stable ABI. Arrays come as C-ordered buffers of doubles. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "engine.h"

#define COUNT(buffer) ((buffer).len / (Py_ssize_t)sizeof(double))
#define MOST_BINS (INT32_MAX / 16)

enum { DONE, WRONG_SIZE, NO_MEMORY };

/* Release the buffers, a list that ends in NULL, and return `result` or raise for `status`. */
static PyObject *finish(int status, PyObject *result, Py_buffer **buffers)
{
    for (; *buffers; buffers++) PyBuffer_Release(*buffers);
    if (status == DONE) return result;
    Py_XDECREF(result);
    if (status == NO_MEMORY) return PyErr_NoMemory();
    PyErr_SetString(PyExc_ValueError, "the engine was given arrays of the wrong sizes");
    return NULL;
}
#define FINISH(status, result, ...) finish(status, result, (Py_buffer *[]){__VA_ARGS__, NULL})
#define NONE Py_NewRef(Py_None)

static Table as_table(Py_buffer buffer) { return (Table){buffer.buf, (size_t)buffer.len}; }

static void drop_rebin(PyObject *capsule) { rebin_free(PyCapsule_GetPointer(capsule, "rebin")); }
static void drop_cells(PyObject *capsule) { free(PyCapsule_GetPointer(capsule, "cells")); }

static int to_rebin(PyObject *capsule, void *map)
{
    return (*(Rebin **)map = PyCapsule_GetPointer(capsule, "rebin")) != NULL;
}

static int to_cells(PyObject *capsule, void *cells)
{
    return (*(KineticCells **)cells = PyCapsule_GetPointer(capsule, "cells")) != NULL;
}

static PyObject *py_lanes(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(arguments))
{
    return PyLong_FromLong(WIDEST(lanes)());
}

static PyObject *py_rebin_plan(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer edges, lo, hi;
    Rebin *map;

    if (!PyArg_ParseTuple(arguments, "y*y*y*", &edges, &lo, &hi)) return NULL;
    if (COUNT(edges) < 2 || COUNT(edges) > MOST_BINS || lo.len != hi.len || COUNT(lo) > MOST_BINS)
        return FINISH(WRONG_SIZE, NULL, &edges, &lo, &hi);
    Py_BEGIN_ALLOW_THREADS
    map = rebin_new(edges.buf, (int)COUNT(edges) - 1, lo.buf, hi.buf, (int)COUNT(lo), 1);
    Py_END_ALLOW_THREADS
    if (!map) return FINISH(NO_MEMORY, NULL, &edges, &lo, &hi);
    return FINISH(DONE, PyCapsule_New(map, "rebin", drop_rebin), &edges, &lo, &hi);
}

static PyObject *py_rebin(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer photons, moved;
    const Rebin *map;

    if (!PyArg_ParseTuple(arguments, "O&y*w*", to_rebin, &map, &photons, &moved)) return NULL;
    const Py_ssize_t rows = COUNT(photons) / map->sources;
    if (COUNT(photons) != rows * map->sources || COUNT(moved) != rows * map->targets)
        return FINISH(WRONG_SIZE, NULL, &photons, &moved);
    double *room = malloc(rebin_room(map) * sizeof(double));
    if (!room) return FINISH(NO_MEMORY, NULL, &photons, &moved);
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t i = 0; i < rows; i++)
        rebin_set(map, (double *)photons.buf + i * map->sources,
                  (double *)moved.buf + i * map->targets, room);
    Py_END_ALLOW_THREADS
    free(room);
    return FINISH(DONE, NONE, &photons, &moved);
}

static PyObject *py_is_plain(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer photons, centres;
    double first, last, lowest;
    int plain = 1;

    if (!PyArg_ParseTuple(arguments, "y*y*dd", &photons, &centres, &first, &last)) return NULL;
    const Py_ssize_t bins = COUNT(centres);
    if (bins < 1 || bins > MOST_BINS || COUNT(photons) % bins)
        return FINISH(WRONG_SIZE, NULL, &photons, &centres);
    for (const double *row = photons.buf, *end = row + COUNT(photons); row < end; row += bins) {
        const double flux = WIDEST(survey)(row, centres.buf, (int)bins, &lowest);
        plain &=
            isfinite(flux) && lowest >= 0 && larger(row[0] * first, row[bins - 1] * last) <= flux;
    }
    return FINISH(DONE, PyBool_FromLong(plain), &photons, &centres);
}

static PyObject *py_kinetic_cells(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer log_edges;

    if (!PyArg_ParseTuple(arguments, "y*", &log_edges)) return NULL;
    if (COUNT(log_edges) < 2 || COUNT(log_edges) > MOST_BINS)
        return FINISH(WRONG_SIZE, NULL, &log_edges);
    KineticCells *cells = kinetic_cells_new(log_edges.buf, (int)COUNT(log_edges) - 1);
    if (!cells) return FINISH(NO_MEMORY, NULL, &log_edges);
    return FINISH(DONE, PyCapsule_New(cells, "cells", drop_cells), &log_edges);
}

static PyObject *py_kinetic_observe(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer seed, clouds, observed;
    const KineticCells *cells;
    PyObject *direct;
    Route route = {0};
    int done = 1;

    if (!PyArg_ParseTuple(arguments, "(O&O&O)O&y*y*w*", to_rebin, &route.to_cells, to_rebin,
                          &route.to_bins, &direct, to_cells, &cells, &seed, &clouds, &observed))
        return NULL;
    if (direct != Py_None && !to_rebin(direct, &route.direct))
        return FINISH(DONE, NULL, &seed, &clouds, &observed);
    const Py_ssize_t count = COUNT(clouds) / 3, in = route.to_cells->sources,
                     out = route.to_bins->targets;
    const Py_ssize_t seeds = COUNT(seed) == in ? 1 : count;
    if (COUNT(seed) != seeds * in || COUNT(observed) != count * out ||
        route.to_cells->targets != cells->count || route.to_bins->sources != cells->count ||
        (route.direct ? route.direct->sources != in || route.direct->targets != out : in != out))
        return FINISH(WRONG_SIZE, NULL, &seed, &clouds, &observed);
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t i = 0; i < seeds; i++)
        done &= kinetic_observe(route, cells, (double *)seed.buf + i * in, (double *)clouds.buf + i,
                                (size_t)count, (size_t)(count / seeds),
                                (double *)observed.buf + i * out);
    Py_END_ALLOW_THREADS
    return FINISH(done ? DONE : NO_MEMORY, done ? NONE : NULL, &seed, &clouds, &observed);
}

static PyObject *py_transfer(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer of_nodes, of_basis, seed, emission, by_node;
    double kT_e, tau, omega;
    int most_steps, status = WRONG_SIZE, outcome = FAILED_MEMORY;
    Nodes nodes;
    Basis basis;

    if (!PyArg_ParseTuple(arguments, "y*y*dddiy*w*w*", &of_nodes, &of_basis, &kT_e, &tau, &omega,
                          &most_steps, &seed, &emission, &by_node))
        return NULL;
    if (nodes_read(as_table(of_nodes), &nodes) && basis_read(as_table(of_basis), &basis) &&
        basis.planes <= nodes.planes && COUNT(seed) == nodes.count &&
        COUNT(by_node) == BY_NODE_ROWS * nodes.count &&
        COUNT(emission) == (omega != 0 ? 2 : 1) * basis.functions * nodes.count) {
        Py_BEGIN_ALLOW_THREADS
        outcome = transfer_solve(&nodes, &basis, kT_e, tau, omega, most_steps, seed.buf,
                                 (Solution){emission.buf, by_node.buf});
        Py_END_ALLOW_THREADS
        status = outcome == FAILED_MEMORY ? NO_MEMORY : DONE;
    }
    return FINISH(status, PyBool_FromLong(outcome == SOLVED), &of_nodes, &of_basis, &seed,
                  &emission, &by_node);
}

static PyObject *py_to_nodes(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer table, photons, result;
    Nodes nodes;
    int start;

    if (!PyArg_ParseTuple(arguments, "y*y*w*i", &table, &photons, &result, &start)) return NULL;
    if (!nodes_read(as_table(table), &nodes) || start < 0 || COUNT(photons) > nodes.cells - start ||
        COUNT(result) != nodes.count)
        return FINISH(WRONG_SIZE, NULL, &table, &photons, &result);
    share_among_nodes(&nodes, photons.buf, start, (int)COUNT(photons), result.buf);
    return FINISH(DONE, NONE, &table, &photons, &result);
}

static PyObject *py_to_cells(PyObject *Py_UNUSED(module), PyObject *arguments)
{
    Py_buffer table, values, result;
    double roots[MOST_ITEMS];
    Nodes nodes;
    int spread;

    if (!PyArg_ParseTuple(arguments, "y*y*w*p", &table, &values, &result, &spread)) return NULL;
    if (!nodes_read(as_table(table), &nodes) || COUNT(values) != nodes.count ||
        COUNT(result) != nodes.cells)
        return FINISH(WRONG_SIZE, NULL, &table, &values, &result);
    if (spread) spread_over_cells(&nodes, values.buf, roots, result.buf);
    else
        for (int i = 0; i < nodes.cells; i++)
            ((double *)result.buf)[i] = in_cell(&nodes, values.buf, i);
    return FINISH(DONE, NONE, &table, &values, &result);
}

static PyMethodDef functions[] = {
    {"lanes", py_lanes, METH_NOARGS, "lanes(): the doubles in a vector, on this processor."},
    {"rebin_plan", py_rebin_plan, METH_VARARGS, "rebin_plan(edges, lo, hi): a plan for rebin."},
    {"rebin", py_rebin, METH_VARARGS, "rebin(plan, photons, moved): fill the last, row by row."},
    {"is_plain", py_is_plain, METH_VARARGS,
     "is_plain(photons, centres, first, last): whether a seed needs no error and no warning."},
    {"kinetic_cells", py_kinetic_cells, METH_VARARGS,
     "kinetic_cells(log_edges): the cells for kinetic_observe."},
    {"kinetic_observe", py_kinetic_observe, METH_VARARGS,
     "kinetic_observe(plans, cells, seeds, (kT_e, tau, cov_frac), observed): fill the last."},
    {"transfer", py_transfer, METH_VARARGS,
     "transfer(nodes, basis, kT_e, tau, omega, most_steps, seed, emission, by_node): fill the "
     "last\n"
     "two, and return whether the iteration converged."},
    {"to_nodes", py_to_nodes, METH_VARARGS, "to_nodes(nodes, photons, result, first_cell)."},
    {"to_cells", py_to_cells, METH_VARARGS, "to_cells(nodes, values, result, are_photons)."},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "_compiled",
                                        .m_methods = functions};

PyMODINIT_FUNC PyInit__compiled(void) { return PyModuleDef_Init(&definition); }
