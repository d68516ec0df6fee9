"""The default test of "y leads x", slowly, as docs/methods/default.md gives it.

It starts from each series' own model (a `Whitened`), and uses nothing else of the library.
Regressors are columns here, and every projection is a least-squares fit.
"""

from types import SimpleNamespace

import numpy as np
from scipy import linalg, signal, stats


def lag(x, k):
    return np.r_[np.zeros(k), x[: len(x) - k]]


def residual(y, columns):
    design = np.column_stack(columns)
    return y - design @ np.linalg.lstsq(design, y, rcond=1e-9)[0]


def through(ar, innovations):
    return signal.lfilter([1], np.r_[1, -np.asarray(ar)], innovations)


def stable(ar):
    roots = np.roots(np.r_[1, -ar])
    if abs(roots).max(initial=0) < 1:
        return ar
    return -np.poly((1 - 1e-9) * roots / np.maximum(abs(roots), 1)).real[1:]


# Scores.


def past_scale(u):
    overall, normal = np.nanmedian(abs(u)) / stats.norm.ppf(0.75), np.sqrt(2 / np.pi)

    def mean_size(bound, clip, skip):
        total, count, scale = 3 * normal * overall, 3, []
        for size, limit in zip(abs(u), bound, strict=True):
            scale.append((total / normal + 0.05 * overall) / (count + 0.05))
            if size <= skip * limit:
                total, count = 0.93 * total + min(size, clip * limit), 0.93 * count + 1
        return np.array(scale)

    return mean_size(mean_size(np.full(len(u), overall), 4, np.inf), 3, 4.5)


def standardise(u):
    u = u - np.nanmedian(u)
    h = past_scale(u)
    ordinary = abs(u) < 8 * h
    terms = (u / h**2)[ordinary]
    t_squared = terms.sum() ** 2 / (terms @ terms)
    u = u - max(1 - 2 / t_squared, 0) * np.average(u[ordinary], weights=h[ordinary] ** -2)
    return u / past_scale(u), past_scale(u)


def psi(z, bend=3.5):
    return np.sign(z) * np.maximum(np.minimum(abs(z), 2 * bend - abs(z)), 0)


def centred(x):
    return np.nan_to_num(x - np.nanmean(x))


# A series' equation.


def robust_t(a, b):
    return a @ b / np.sqrt(a**2 @ b**2)


def far_lags(score):
    a, reach = centred(score), min(120, len(score) // 4)
    clear = [k for k in range(1, reach + 1) if abs(robust_t(a, lag(a, k))) > 4]
    return sorted(clear, key=lambda k: -abs(a @ lag(a, k)))[: reach // 4]


def forward_selection(y, columns, candidates, count, reach):
    chosen = []
    while 4 * (len(columns) + len(chosen)) < np.count_nonzero(y):
        held = columns + [candidates[key] for key in chosen]
        left = {key: residual(x, held) for key, x in candidates.items()}
        fresh = [key for key, x in candidates.items() if left[key] @ left[key] > 1e-8 * (x @ x)]
        t = {key: abs(robust_t(residual(y, held), left[key])) for key in fresh}
        if not chosen:
            by_lag = {k: sum(t[key] ** 2 for key in t if key[1] == k) for _, k in candidates}
            jointly = {k: stats.chi2.sf(total, count) < 0.3 / reach for k, total in by_lag.items()}
        alone = stats.norm.isf(0.3 / reach / max(count, 1) / 2)
        t = {key: v for key, v in t.items() if v > 2.5 and (v > alone or jointly[key[1]])}
        if not t:
            break
        chosen.append(max(t, key=t.get))
    return chosen


def equation(own, controls, reach):
    """Add the late lags and the controls' lags that matter, and refit up to three times."""
    u, settled, ar = own.resid, own.settled, own.ar
    ar = np.zeros(1) if controls and not len(ar) else ar
    columns = [lag(own.series, k + 1) for k in range(len(ar))] + [np.ones(len(u)), *own.terms]
    columns += [lag(each.series, 1) for each in controls if each.differences]
    changes = [each.series - lag(each.series, 1) * each.differences for each in controls]
    lags = {(i, k): lag(x, k) for i, x in enumerate(changes) for k in range(1, reach + 1)}
    slopes = {(i, 1): 0.0 for i in range(len(controls))}
    needed = controls or own.differences or far_lags(psi(standardise(u)[0]))
    for step in range(3 if needed else 0):
        z, h = standardise(u)
        far, used = far_lags(psi(z)), settled & ~np.isnan(z)
        columns += [lag(np.nan_to_num(psi(z)) * h, k) for k in far]
        y, weight = np.nan_to_num(psi(z)) * used, used / h
        held = columns + [lags[key] for key in slopes if step]
        candidates = {key: x * weight for key, x in lags.items()}
        new = forward_selection(y, [x * weight for x in held], candidates, len(controls), reach)
        slopes = {(i, j): 0.0 for i, k in new for j in (k, k + 1) if j <= reach} | slopes
        design = np.column_stack(columns + [lags[key] for key in slopes])
        fit = np.linalg.lstsq(design * weight[:, None], y, rcond=1e-9)[0]
        u, ar = u - design @ fit, ar + fit[: len(ar)]
        for (i, k), slope in zip(slopes, fit[len(columns) :], strict=True):
            slopes[i, k] += slope
            spread = np.median(abs(lags[i, k])) / stats.norm.ppf(0.75)
            if abs(slopes[i, k]) * spread > 0.2 * np.median(h):
                settled = settled & (lag(1.0 * ~controls[i].known, k) == 0)
        if (step or not controls) and not (new or far):
            break
    z, h = standardise(u)
    columns = [x / h for x in columns + [lags[key] for key in slopes]]
    ar = stable(ar) if needed else ar
    present = ~np.isnan(z)
    return SimpleNamespace(
        z=z,
        h=h,
        ar=ar,
        columns=columns,
        present=present,
        settled=settled,
        predicted=present & settled,
    )


# The test.


def predictors(b, reach, level_ar=(), modelled_ar=()):
    """Return (kind, lag, weight, series) of each that a test of scores tries."""
    rows = [("single", k, w, b) for k, w in [(1, 0.12), (2, 0.025), (3, 0.015)]]
    rows += [("single", k, 0.18 / (reach - 3), b) for k in range(4, reach + 1)]
    rows += [("level", 1, 0.06, through(modelled_ar, b))]
    for k, weight in [(1, 0.21), (6, 0.015), (12, 0.015)]:
        rows.append(("level", k, weight, through(level_ar, b)))
    sums = [(1, 0.03, 0.5), (1, 0.04, 0.8), (1, 0.11, 0.93), (1, 0.12, 0.98)]
    for k, weight, decay in [*sums, (4, 0.02, 0.8), (9, 0.03, 0.9)]:
        if 1 / (1 - decay) <= 2.5 * reach:
            rows.append(("sum", k, weight, through([decay], b)))
    return [(kind, k, weight, lag(x, k)) for kind, k, weight, x in rows if k <= reach]


def in_mean(b, whole, reach, level_ar, modelled_ar):
    """Return the same of the test in mean."""
    rows = [("single", k, w, b) for k, w in [(1, 0.22), (2, 0.075), (3, 0.035)]]
    rows += [("single", k, 0.16 / max(reach - 3, 21), b) for k in range(4, reach + 1)]
    rows += [("modelled", 1, 0.13, through(modelled_ar, b))]
    rows += [("level", k, w, through(level_ar, b)) for k, w in [(1, 0.07), (6, 0.015), (12, 0.025)]]
    for k, weight, decay in [(1, 0.14, 0.93), (1, 0.06, 0.98), (4, 0.035, 0.8), (9, 0.065, 0.9)]:
        if 1 / (1 - decay) <= 2.5 * reach:
            rows.append(("sum", k, weight, through([decay], b)))
    rows += [("whole", k, w, whole) for k, w in [(1, 0.09), (2, 0.01), (3, 0.01)]]
    rows += [("modelled", 1, 0.03, through(modelled_ar, whole))]
    rows += [("whole", 1, 0.025, through(level_ar, whole))]
    rows += [("whole", 1, 0.04, through([0.8], whole))]
    return [(kind, k, weight, lag(x, k)) for kind, k, weight, x in rows if k <= reach]


def is_persistent(model, fit):
    return len(fit.ar) and (model.differences or fit.ar.sum() > 0.75)


def far_out(model, x):
    """Return the own lags and the constant on the dates that follow an extreme level, if any do."""
    levels = model.series[model.known]
    spread = stats.median_abs_deviation(levels, scale="normal")
    distance = abs(lag(model.series, 1) - np.median(levels)) / spread
    if not (is_persistent(model, x) and distance[x.settled].max() > 5):
        return []
    margin = round(0.035 * len(distance))
    near = np.convolve(distance > 2, np.ones(2 * margin + 1), "same") > 0
    return [column * near for column in x.columns[: len(x.ar) + 1]]


def innovations(x, y, y_model, controls, reach):
    """Return y's score, residualised on its own regressors, the controls and x."""
    a = centred(psi(x.z))
    modelled = np.diff(y_model.series, prepend=y_model.series[0]) if y_model.differences else None
    long_past = through([0.85], y_model.series if modelled is None else modelled)
    more = [*y_model.doubtful, *([lag(long_past, len(y.ar) + 1)] if len(y.ar) else [])]
    own = [*y.columns, *(row / y.h for row in more), *(centred(psi(c.z)) for c in controls)]
    own = [column * y.present for column in own]
    b = residual(centred(psi(y.z)), own)
    known = [a, x.columns[0]] if len(x.ar) else [a]
    if len(y.ar) and y.present.sum() * (1 - y.ar.sum()) <= 100:
        limits = {"single": 3, "sum": 2.5, "level": np.inf}
        known += [w for kind, _, _, w in predictors(a, reach) if abs(robust_t(b, w)) > limits[kind]]
    return residual(b, own + [column * y.present for column in known])


def stein(design, estimator, ar):
    """Return the two vectors whose products with a predictor make the bias of its sum."""
    n, hat = len(design), design @ np.linalg.pinv(design, 1e-9)
    through_residual, through_fit = np.zeros((2, n))
    for k in range(len(ar)):
        # Element [s, t] is the effect of the innovation of date t on own lag k + 1 of date s.
        echo = linalg.toeplitz(lag(through(ar, np.eye(n)[0]), k + 1), np.zeros(n))
        through_residual += (np.eye(n) - hat) @ echo @ estimator[k]
        through_fit -= np.sum(hat * echo) * estimator[k]
    return np.array([through_residual, through_fit])


def bias_vectors(x, regressors, own, controls):
    design, p = np.column_stack(regressors), len(x.ar)
    estimator = np.linalg.pinv(design, 1e-9)[:p]
    alone = stein(design, estimator, x.ar)
    if not controls:
        return alone
    weight = x.predicted / x.h
    short = np.linalg.pinv(design[:, : p + 1], 1e-9)[:p]
    short_ar = stable(short @ (own.series * weight))
    e = residual(own.series * weight, list(design.T))
    now = residual(e, [*design.T, *(each.series * weight for each in controls)])
    later = (1 + short_ar @ short_ar) / np.sum(estimator**2, axis=1).max()
    own_share = min(now @ now, later) / (e @ e)
    return own_share * alone + (1 - own_share) * stein(design, short, short_ar)


def cubes_over_squares(x):
    return np.sum(x**3) / np.sum(x**2)


def as_they_came(b, x, y, ties):
    """Return y's innovations in its own units, and its large shocks alone."""
    z, h = np.nan_to_num(y.z), y.h / np.median(y.h)
    largest = max(np.sort(abs(z * h))[-4], 3.5)
    h = h * largest / np.maximum(abs(z * h), largest)
    large = abs(z) > 3.5
    whole = h * (b + (large & ~(abs(x.z) > 3.5)) * (z - centred(psi(y.z))))
    shocks = z * h * (large | (y.present & ~ties & ties.any()))
    return whole, shocks, shocks @ shocks / np.sum((z * h) ** 2)


def as_normal(t, df):
    return np.sign(t) * stats.norm.isf(stats.t.sf(abs(t), df))


def shock_statistic(x, regressors, shocks, k, usual_variance):
    """Regress x's unbounded score on y's shocks, with HC3 errors. Return 0 if they are too few."""
    own_shocks = sum(lag(1.0 * (abs(x.z) > 3.5), j) for j in range(1, k + 1))
    w = lag(shocks, k) * x.predicted * (own_shocks == 0)
    if np.count_nonzero(w) < 2:
        return 0.0
    r, fresh = residual(np.nan_to_num(x.z) * x.predicted, regressors), residual(w, regressors)
    slope = fresh @ r / (fresh @ fresh)
    leverage = (w != 0) * fresh**2 / (fresh @ fresh)
    errors = (r - (w != 0) * slope * fresh) / (1 - leverage)
    variance = max(errors**2 @ fresh**2, usual_variance * fresh @ fresh)
    df = min(1 / (leverage @ leverage), np.count_nonzero(w)) - 1
    return as_normal(fresh @ r / np.sqrt(variance), df) if df >= 0.5 else 0.0


def gap_statistic(score, x, x_model, y, y_model):
    """Add y's last level to x's regression. Return 0 unless both are near a unit root."""
    for model, fit in [(x_model, x), (y_model, y)]:
        near = is_persistent(model, fit) and fit.present.sum() * (1 - fit.ar.sum()) < 30
        if not near or far_out(model, fit):
            return 0.0
    level, m = y_model.series, len(score) // 8
    ratio = np.var(level[m:] - level[:-m]) / m / (np.var(level[2:] - level[:-2]) / 2)
    if y_model.curved or ratio >= 1.6:
        return 0.0
    last = lag(level - level.mean(), 1) / x.h
    design = np.column_stack([*x.columns, last]) * x.predicted[:, None]
    estimator = np.linalg.pinv(design, 1e-9)
    n, df = x.predicted.sum(), x.predicted.sum() - np.linalg.matrix_rank(design)
    v = residual(score, list(design.T)) ** 2 * n / df

    def t_ratio(row, known=0.0):
        return (known + row @ score) / np.sqrt(max(v @ row**2, v.sum() / n * row @ row))

    t_y = t_ratio(estimator[-1])
    t_x = t_ratio(estimator[: len(x.ar)].sum(axis=0), x.ar.sum() - 1)
    drift = (len(level) - 1) * np.diff(level).mean() ** 2 / np.diff(level).var()
    pvalue = stats.norm.sf(as_normal(min(abs(t_y), -t_x), df), 1 + 0.6 * drift / (drift + 4), 0.87)
    return np.sign(t_y) * stats.norm.isf(min(pvalue, 0.5) / 2)


def lead_pvalue(x_model, y_model, control_models, reach):
    """Return the p-value, and the z of each predictor and side test."""
    x, y = (equation(each, control_models, reach) for each in (x_model, y_model))
    controls = [equation(each, [], reach) for each in control_models]
    columns = x.columns + far_out(x_model, x)
    n, k = x.predicted.sum(), len(columns)
    regressors = [column * x.predicted for column in columns]
    bend = max(3.5, 4 * (x.present.sum() / 300) ** 0.25)
    score = centred(psi(x.z, bend)) * x.predicted
    a = residual(score, regressors)
    v = a**2 * n / (n - k - 1)
    b = innovations(x, y, y_model, controls, reach)
    whole, shocks, share = as_they_came(b, x, y, y_model.ties)
    vectors = bias_vectors(x, regressors, x_model, control_models)
    bias = a @ a / (n - k - 1) * vectors * x.predicted
    unbiased = a + bias.sum(axis=0)
    rank = np.linalg.matrix_rank(np.column_stack(regressors))
    df = n - rank - 1

    z, weights, corr = [], [], []
    modelled_ar = y_model.modelled_ar if y_model.differences else y.ar
    rows = in_mean(b, whole, reach, y.ar, modelled_ar)
    for kind, distance, weight, w in rows:
        late = kind == "single" and distance > 4 and rank <= 0.02 * n
        fresh = w * x.predicted if late else residual(w * x.predicted, regressors)
        variance = v @ fresh**2 * (1 - late * rank / n)
        limit = np.inf if late else np.sqrt(variance)
        total = a @ w + bias[0] @ w + np.clip(bias[1] @ w, -limit, limit)
        skew = -2 / 3 * cubes_over_squares(a) * cubes_over_squares(b) * total
        t = total / np.sqrt(variance + max(skew, -2 / 3 * variance))
        c = min(v**2 @ w**4 / (v @ w**2) ** 2, 0.5)
        corrected = t * (1 + c * (1 + 2 * c) / 12 * (min(t**2, 9) - 3 + 2 * c))
        robust = min(abs(corrected), abs(total) / np.sqrt(variance) + 1)
        r = total / np.sqrt((fresh @ fresh) * (unbiased @ unbiased))
        classical = np.sqrt(-(df - 0.5) * np.log(1 - r**2))
        undone = robust * np.sqrt(1 + 2 * r**2)
        z.append(np.sign(total) * min(undone, max(robust, np.sqrt(2.7 * undone)), classical))
        factor = 3 if kind == "modelled" and y_model.differences else 1
        weights.append(factor * weight / sum(row[2] for row in rows))
        corr.append(r)

    early = np.array([residual(lag(b, j) * x.predicted, regressors) for j in range(1, 5)])
    covariance = (early * v) @ early.T
    sums = z[:4] * np.sqrt(covariance.diagonal())
    wald = min(sums @ np.linalg.solve(covariance, sums), np.sum(np.square(z[:4])))
    z.append(np.sign(corr[np.argmax(np.abs(z[:4]))]) * stats.norm.isf(stats.chi2.sf(wald, 4) / 2))
    weights.append(0.08)
    for j, weight in enumerate([0.2, 0.07, 0.07, 0.05], 1):
        z.append(shock_statistic(x, regressors, shocks, j, unbiased @ unbiased / df))
        weights.append(weight * share * (z[-1] != 0))
    z.append(gap_statistic(score, x, x_model, y, y_model))
    weights.append(0.3 * (z[-1] != 0))

    pvalues = np.minimum(2 * stats.norm.sf(np.abs(z)), 0.8)
    cauchy = stats.cauchy.sf(np.average(stats.cauchy.isf(pvalues), weights=weights))
    pvalue = -np.expm1(1.05 * np.log1p(-cauchy))
    return np.interp(pvalue, [0, 0.5, 1 - 0.2**1.05], [0, 0.5, 1]), np.array(z)
