/* Telling the user, through XSPEC where it is there. */

#if defined(INITPACKAGE)
extern int xs_write(char *text, int chatter), FGCHAT(void);
#define IN_XSPEC 1
#elif defined(__ELF__)
extern int xs_write(char *text, int chatter) __attribute__((weak));
extern int FGCHAT(void) __attribute__((weak));
#define IN_XSPEC (xs_write != NULL && FGCHAT != NULL)
#else
#define xs_write(text, chatter) ((void)0)
#define FGCHAT() 0
#define IN_XSPEC 0
#endif

enum { WARNING_CHATTER = 5, DETAIL_CHATTER = 15 };
enum { CUT_OFF, NEGATIVE, HELD, BAD_SEED, BAD_GRID, BAD_PARAMETER, UNSOLVED, WARNING_KINDS };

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
