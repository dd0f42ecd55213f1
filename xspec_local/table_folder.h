/* Where the exact models' tables are, unless THCOMP_TABLES says. "sherpa-thcomp xspec DIR" sets it.
 */
#define TABLE_FOLDER ""
