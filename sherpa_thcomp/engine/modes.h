/* The eigenvectors of a small symmetric matrix, by Jacobi's rotations. */

typedef double Square[MOST_ISOTROPIC][MOST_ISOTROPIC];

static inline void rotate(double *a, double *b, double cosine, double sine)
{
    const double first = *a;
    *a = cosine * first - sine * *b, *b = sine * first + cosine * *b;
}

/* Leave the eigenvalues on the diagonal of `a`, and the vectors in the rows of `vectors`. */
static inline void diagonalise(Square a, int size, Square vectors)
{
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++) vectors[i][j] = i == j;
    for (int sweep = 0, turned = 1; turned && sweep < 50; sweep++) {
        turned = 0;
        for (int p = 0; p < size; p++)
            for (int q = p + 1; q < size; q++) {
                if (!(fabs(a[p][q]) > 1e-15 * fabs(a[0][0]))) continue;
                const double cotangent = (a[q][q] - a[p][p]) / (2 * a[p][q]);
                const double t =
                    copysign(1, cotangent) / (fabs(cotangent) + sqrt(1 + cotangent * cotangent));
                const double cosine = 1 / sqrt(1 + t * t), sine = t * cosine;
                for (int k = 0; k < size; k++) rotate(&a[k][p], &a[k][q], cosine, sine);
                for (int k = 0; k < size; k++) rotate(&a[p][k], &a[q][k], cosine, sine);
                for (int k = 0; k < size; k++) rotate(&vectors[p][k], &vectors[q][k], cosine, sine);
                turned = 1;
            }
    }
}
