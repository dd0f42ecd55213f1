/* What is asked of XSPEC and told through it, where it is there. */

#if defined(INITPACKAGE)
#define FROM_XSPEC extern
#define IN_XSPEC 1
#elif defined(__ELF__)
#define FROM_XSPEC extern __attribute__((weak))
#define IN_XSPEC (xs_write && FGCHAT && DGQFLT && DGFILT)
#endif
#ifdef FROM_XSPEC
FROM_XSPEC int xs_write(char *text, int chatter);
FROM_XSPEC int FGCHAT(void);
FROM_XSPEC _Bool DGQFLT(int spectrum, const char *key);
FROM_XSPEC float DGFILT(int spectrum, const char *key);
#else
#define IN_XSPEC 0
#define xs_write(text, chatter) ((void)0)
#define FGCHAT() 0
#define DGQFLT(spectrum, key) ((void)(spectrum), 0)
#define DGFILT(spectrum, key) 0
#endif

/* A spectrum's Stokes XFLT key; 0, for I, if it has none. */
static double stokes_key(int spectrum)
{
    return IN_XSPEC && DGQFLT(spectrum, "Stokes") ? DGFILT(spectrum, "Stokes") : 0;
}

enum { WARNING_CHATTER = 5, DETAIL_CHATTER = 15 };
enum {
    CUT_OFF,
    NEGATIVE,
    HELD,
    HELD_EXACT,
    BAD_SEED,
    BAD_GRID,
    BAD_PARAMETER,
    UNSOLVED,
    WARNING_KINDS
};

#define OUT_OF_MEMORY "out of memory: use fewer bins."

static void warn_once(int kind, const char *model, const char *message)
{
    static int given[WARNING_KINDS];
    char text[1024];

    if (given[kind]) return;
    given[kind] = 1;
    snprintf(text, sizeof text, "***Warning: %s: %s (This is said once.)", model, message);
    if (IN_XSPEC) xs_write(text, WARNING_CHATTER);
    else fprintf(stderr, "%s\n", text);
}

/* A model returns no status, and NaN is the one result that can't be taken for an answer. */
static void fail(int kind, const char *model, const char *message, double *flux, int n)
{
    warn_once(kind, model, message);
    for (int i = 0; i < n; i++) flux[i] = NAN;
}

static int wants_details(void) { return IN_XSPEC && FGCHAT() >= DETAIL_CHATTER; }

static void tell_derived(const char *model, const char *name, double value)
{
    char text[80];

    snprintf(text, sizeof text, " %s: %s = %.5g", model, name, value);
    xs_write(text, DETAIL_CHATTER);
}
