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

# XSPEC exits with 0 whatever happens, so the test is whether both models can then be used.
xspec >build.log 2>&1 <<'END' || true
initpackage thcomplocal lmodel.dat .
lmod thcomplocal .
if {![catch {model thcompx*thcomptau*diskbb & /*}]} {tclout modpar; puts "parameters=$xspec_tclout"}
exit
END
grep -q 'parameters=10' build.log || {
    tail -n 20 build.log >&2
    stop "The models did not build or load: $PWD/build.log has all of XSPEC's output."
}
echo "Built. In each XSPEC session, or in ~/.xspec/xspec.rc:"
echo "    lmod thcomplocal $PWD"
