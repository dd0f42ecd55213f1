/* A vector of LANES doubles. At XSPEC's -O2 no compiler would vectorise these loops by itself. */
typedef double Lanes __attribute__((vector_size(LANES * sizeof(double))));

static inline int WIDE(lane_count)(void)
{
    return LANES;
}

static inline Lanes at(const double *values)
{
    Lanes lanes;
    memcpy(&lanes, values, sizeof lanes);
    return lanes;
}

static inline void put(double *values, Lanes lanes)
{
    memcpy(values, &lanes, sizeof lanes);
}

static inline double total(Lanes a)
{
    double sum = a[0];
    UNROLLED_FOR (int i = 1; i < LANES; i++)
        sum += a[i];
    return sum;
}

#if defined(__x86_64__) && !defined(THCOMP_LANES)
#if LANES == 2
static inline Lanes widened(const float *a)
{
    return (Lanes){a[0], a[1]};
}
static inline Lanes roots(Lanes a)
{
    return _mm_sqrt_pd(a);
}
static inline Lanes least(Lanes a, Lanes b)
{
    return _mm_min_pd(a, b);
}
#elif LANES == 4
static inline Lanes widened(const float *a)
{
    return _mm256_cvtps_pd(_mm_loadu_ps(a));
}
static inline Lanes roots(Lanes a)
{
    return _mm256_sqrt_pd(a);
}
static inline Lanes least(Lanes a, Lanes b)
{
    return _mm256_min_pd(a, b);
}
#else
static inline Lanes widened(const float *a)
{
    return _mm512_cvtps_pd(_mm256_loadu_ps(a));
}
static inline Lanes roots(Lanes a)
{
    return _mm512_sqrt_pd(a);
}
static inline Lanes least(Lanes a, Lanes b)
{
    return _mm512_min_pd(a, b);
}
#endif
#else
static inline Lanes widened(const float *a)
{
    Lanes wide = {0};
    for (int i = 0; i < LANES; i++)
        wide[i] = a[i];
    return wide;
}

static inline Lanes roots(Lanes a)
{
    for (int i = 0; i < LANES; i++)
        a[i] = sqrt(a[i]);
    return a;
}

static inline Lanes least(Lanes a, Lanes b)
{
    for (int i = 0; i < LANES; i++)
        a[i] = smaller(a[i], b[i]);
    return a;
}
#endif
