/* Work C by hand: RK4 on SIR for many (beta, gamma), with each state's peak, its time and its end.
   out holds 9 rows of n values: three peaks, three peak times, three final values. */
#define BLOCK 256

void sweep(long n, const double *beta, const double *gamma, const double *start, double h,
           long steps, double *out)
{
    for (long first = 0; first < n; first += BLOCK) {
        long count = n - first < BLOCK ? n - first : BLOCK;
        _Alignas(64) double b[BLOCK] = {0}, g[BLOCK] = {0}, w[9][BLOCK];
        for (long j = 0; j < count; j++) {
            b[j] = beta[first + j];
            g[j] = gamma[first + j];
        }
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < BLOCK; j++) {
                w[i][j] = w[6 + i][j] = start[i];
                w[3 + i][j] = 0;
            }
        for (long step = 1; step <= steps; step++) {
            double t = step * h;
            for (int j = 0; j < BLOCK; j++) {
                double S = w[6][j], I = w[7][j];
                double a1 = b[j] * S * I, r1 = g[j] * I, I2 = I + h / 2 * (a1 - r1);
                double a2 = b[j] * (S - h / 2 * a1) * I2, r2 = g[j] * I2, I3 = I + h / 2 * (a2 - r2);
                double a3 = b[j] * (S - h / 2 * a2) * I3, r3 = g[j] * I3, I4 = I + h * (a3 - r3);
                double a4 = b[j] * (S - h * a3) * I4, r4 = g[j] * I4;
                double a = h / 6 * (a1 + 2 * (a2 + a3) + a4), r = h / 6 * (r1 + 2 * (r2 + r3) + r4);
                double next[3] = {S - a, I + a - r, w[8][j] + r};
                for (int i = 0; i < 3; i++) {
                    double peak = w[i][j], when = w[3 + i][j];
                    w[3 + i][j] = next[i] > peak ? t : when;
                    w[i][j] = next[i] > peak ? next[i] : peak;
                    w[6 + i][j] = next[i];
                }
            }
        }
        for (int i = 0; i < 9; i++)
            for (long j = 0; j < count; j++)
                out[i * n + first + j] = w[i][j];
    }
}
