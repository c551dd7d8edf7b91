// The job of bank.ntcc, in Faust.
import("stdfaust.lib");
base = hslider("base", 110, 20, 2000, 1);
q = hslider("q", 20, 1, 100, 1);
band(f) = fi.tf22t(alpha / a0, 0, -alpha / a0, -2 * cos(w) / a0, (1 - alpha) / a0)
with { w = 2 * ma.PI * f / ma.SR; alpha = sin(w) / (2 * q); a0 = 1 + alpha; };
process = _ <: sum(i, 8, band(base * (i + 1)));
