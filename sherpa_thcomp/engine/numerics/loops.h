/* Every loop on vectors of LANES doubles. vectors.h includes this once for each width. */
#define Lanes WIDE(Lanes)
#define at WIDE(at)
#define put WIDE(put)
#define roots WIDE(roots)
#define least WIDE(least)
#define total WIDE(total)
#define widened WIDE(widened)
/* Strict ISO modes would otherwise forbid fused multiply-adds. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC push_options
#pragma GCC optimize("fp-contract=fast")
#endif

#include "lanes.h"

#include "../kinetic/solver_loops.h"
#include "rebin_loops.h"
#include "../exact/tile_loops.h"
#include "../exact/redistribution_loops.h"
#include "../orbit/ray_loops.h"

#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC pop_options
#endif
#undef Lanes
#undef at
#undef put
#undef roots
#undef least
#undef total
#undef widened
#undef WIDE
#undef LANES
