/* Where the engine and the tables are. "sherpa-thcomp xspec DIR" fills this in for its folder. */
#ifndef THCOMP_WRITTEN_H
#define THCOMP_WRITTEN_H

#include "../sherpa_thcomp/engine/tables/checksum.h"
#include "../sherpa_thcomp/engine/tables/quantised.h"
#include "../sherpa_thcomp/engine/declarations/catalogue.h"

#define TABLE_FOLDER ""
/* Each table's name and checksum. A checkout has none, and takes those in THCOMP_TABLES on trust.
 */
#define TABLE_CHECKSUMS

#endif
