#!/bin/sh
# Build the local models with initpackage, and check that lmod loads them. Run: sh build.sh
set -eu
cd "$(dirname "$0")"

stop() {
    printf '%s\n' "$@" >&2
    exit 1
}

[ -n "${HEADAS:-}" ] ||
    stop "HEADAS is not set, so HEASoft isn't set up in this shell. Run:" \
        '    export HEADAS=/path/to/heasoft/PLATFORM; . "$HEADAS/headas-init.sh"'
[ -d "$HEADAS" ] || stop "HEADAS is $HEADAS, which is not a folder: set it to HEASoft's."
for program in xspec initpackage hmake; do
    command -v $program >/dev/null 2>&1 ||
        stop "$program is not on the PATH. Run:" '    . "$HEADAS/headas-init.sh"' \
            "If it is still missing, this HEASoft can't build local models: install it from source."
done
case $PWD in
*[!A-Za-z0-9_./+@-]*) stop "XSPEC can't build in $PWD: use a path with no spaces or symbols." ;;
esac

# An earlier build must not pass for this one. The folder may have been moved since it was written.
rm -f libthcomplocal.* ./*.o
sed "s|^#define TABLE_FOLDER .*|#define TABLE_FOLDER \"$PWD\"|" written.h >written.new
mv written.new written.h

# XSPEC exits with 0 whatever happens, so the test is whether the models can then be used. Run as a
# script, it skips xspec.rc, which may load an older library. If the script stops short, XSPEC turns
# to its standard input, whose line editor takes an exclamation mark for its own: so there is none.
cat >build.xcm <<'END'
catch {initpackage thcomplocal lmodel.dat .}
catch {lmod thcomplocal .}
if {[catch {model thcompx*thcompexact*diskbb & /*}] == 0} {tclout modpar; puts "parameters=$xspec_tclout"}
exit
END
xspec - build.xcm <build.xcm >build.log 2>&1 || true
if ! ls libthcomplocal.* >/dev/null 2>&1 || ! grep -q 'parameters=10' build.log; then
    # The end of the log is only XSPEC's list of the models that it does have.
    grep -Ei 'error|undefined|cannot|not found' build.log | head -n 20 | grep . >&2 ||
        head -n 20 build.log >&2
    stop "The models did not build or load: $PWD/build.log has all of XSPEC's output."
fi
for table in $(sed -n '/^#define TABLE_CHECKSUMS/p' written.h | tr -cs 'a-z0-9"-' '\n' | sed -n 's/^"\(.*\)"$/\1/p'); do
    [ -s "tables/$table.table" ] ||
        stop "$PWD/tables/$table.table is missing: write the folder again, with 'make xspec'."
done
if grep 'its tables in' build.log >&2; then
    stop "The models were built, but the exact ones would give NaN."
fi
echo "Built. In each XSPEC session, or in ~/.xspec/xspec.rc:"
echo "    lmod thcomplocal $PWD"
