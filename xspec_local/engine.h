/* In a checkout the engine is in the package. "sherpa-thcomp xspec DIR" puts it here instead. */
#include "../sherpa_thcomp/engine/engine.h"
