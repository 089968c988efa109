#pragma once

#include <cstddef>

// The choices of the library's own that move estimates or their intervals. Three kinds of constant
// stand where they are used instead: a family's own prior, the thresholds of warnings, and the
// settings of searches and samplers, which affect only how quickly and closely they reach their
// target.

namespace gfmi::detail::tuning {

// The grid

/// Breaks in people's observation are allowed for once they make up this share of the follow-up.
/// Fewer lower a hazard by less than that share, and are not worth the methods that they rule out.
inline constexpr double least_unobserved_share = 0.01;

// Default models

/// The events that the default spline of a hazard needs for each number of knots. With fewer, it
/// would follow the noise.
inline constexpr int events_for_three_knots = 20;
inline constexpr int events_for_four_knots = 50;
inline constexpr int events_for_five_knots = 150;

// Adaptive models

/// The events, or for a continuous variable the rows, that a model must have for each coefficient
/// to get all the terms of its history. It also bounds the terms that a search or a guard adds.
inline constexpr int events_for_a_coefficient = 10;

/// With fewer rows than this for each coefficient, even a thin history would leave a fit too few
/// degrees of freedom.
inline constexpr int rows_for_a_forced_term = 3;

/// The weights of a recent sum halve this many times over the visits. With the present value, its
/// lag and the total, that spans memories of any length.
inline constexpr double half_lives_in_follow_up = 4;

/// Up to this many visits each have a coefficient, which takes no more of them than a spline does.
inline constexpr int most_visits_with_own_term = 6;

/// A trial's outcome has a model for each visit only up to this many, since their coefficients grow
/// with the square of the visits.
inline constexpr std::size_t most_visits_of_a_trial = 12;

/// The groups of equal size between which an input's knots lie.
inline constexpr int knot_groups = 64;

/// A searched term needs so many rows on each side of its knots, and for a binary response so many
/// of each outcome among them. With fewer, a search runs after single rows and separation.
inline constexpr double rows_for_a_term = 15;
inline constexpr double events_for_a_term = 5;

/// The prior odds of all the terms of one class add up to no more than this.
inline constexpr double odds_of_a_class = 0.5;

/// A search adds no more terms than this, and sees no more rows than this, which bound its time.
inline constexpr int most_searched_terms = 60;
inline constexpr int most_searched_rows = 30'000;

/// The sets of terms that are drawn for a model, among which each replicate picks one. Their own
/// Monte Carlo error is a tenth of the uncertainty that they add.
inline constexpr int sets_of_terms = 100;

/// A modelled spread is at least this share of the average one, so that in a search no row
/// outweighs an ordinary one more than a hundredfold.
inline constexpr double least_relative_spread = 0.1;

/// Residuals count as normal unless their Jarque-Bera statistic passes this, as it does by chance
/// in about 1 of 400 samples of 100, and less often in larger and smaller ones.
inline constexpr double evidence_against_normal = 25;

// Fits

/// A column is dropped if less than this share of its length is independent of earlier columns.
/// That is near the limit of what double precision can tell from zero.
inline constexpr double alias_tolerance = 1e-11;

/// The least share of the prior against separation that a hazard model gets. Under less than a
/// tenth of an observation, an empty cell's posterior has a tail too long for the sampler to cross.
inline constexpr double least_prior_share = 0.2;

/// The least random weight of that prior, which keeps a refit finite.
inline constexpr double least_random_prior = 0.01;

/// The weight of that prior in the weight models of `tmle`. Nothing is drawn from them, and a
/// chance may rightly be all but 1, as that of continuing a treatment which nobody stops is.
inline constexpr double prior_in_weight_models = 1e-3;

/// The bound on a person's chance of having followed a regime, in `tmle`. It keeps one person from
/// deciding an estimate.
inline constexpr double least_chance_of_following = 0.01;

// The choice between posterior draws and the Bayesian bootstrap

/// The chance, at most, that the data contradict the variances of models that are all right. It is
/// shared equally among the models, and within each among its coefficients (Bonferroni).
inline constexpr double false_contradictions = 0.04;

/// While a coefficient's true variance over its model's lies between these, a 95% interval covers
/// from 93.2 to 97.5%.
inline constexpr double least_harmless_variance_ratio = 0.765;
inline constexpr double most_harmless_variance_ratio = 1.15;

/// Fewer people than this cannot tell how much their own influence on a coefficient varies.
inline constexpr double people_to_judge_a_variance = 30;

/// With this many hazard models, and fewer events than this for each coefficient, the noise in
/// their slopes makes a risk too high.
inline constexpr std::size_t many_hazard_models = 4;
inline constexpr std::size_t events_for_a_hazard_coefficient = 3;

/// With this many people, and this many for each parameter, no random weight changes a fit's
/// information by much. One Newton step then stands for a refit.
inline constexpr int people_for_one_step = 1000;
inline constexpr int people_for_a_stepped_parameter = 100;

// Replicates

/// Baseline rows are allotted only among this many people or more. Fewer have too few twins to
/// measure the noise of simulation.
inline constexpr int people_to_allot = 20;

/// The simulated rows for each person of a survey. They are drawn by weight, which adds noise that
/// more of them remove.
inline constexpr int rows_for_a_surveyed_person = 5;

/// The least share of its weight that a cluster keeps in a replicate. That lets a fit keep a term
/// which only such clusters inform.
inline constexpr double least_cluster_factor = 1e-3;

/// Unless their number is given, imputations are added until the Monte Carlo error of the main
/// rows' limits is no more than this many standard errors, or until this much work has been done.
/// The work is counted as in `work.hpp`, and takes about five seconds on one core.
inline constexpr double steady_limits = 0.06;
inline constexpr double budget_of_work = 4e10;

/// The batches of imputations that a row before the last visit can ask for. Among the rows of
/// hundreds of visits, some early one nearly always lacks an interval.
inline constexpr int batches_for_any_row = 4;

/// If a larger share of the bootstrap samples fail, or are not finite, the rest are no fair sample,
/// and there is no result.
inline constexpr double most_failed_samples = 0.1;

/// The repeats of the plain bootstrap's estimate that measure its Monte Carlo error: to a sixth if
/// the budget of work allows, and at least to a third.
inline constexpr int most_repeats_for_mcse = 20;
inline constexpr int least_repeats_for_mcse = 5;

/// With complete data, those repeats simulate only a part of the rows, but no fewer than this.
inline constexpr int least_rows_in_a_part = 5000;

/// The repeats of the estimate whose mean a bias correction compares with the samples. They leave a
/// seventh of its Monte Carlo error.
inline constexpr int repeats_for_bias_correction = 50;

/// The groups of people that the BCa interval leaves out in turn, at most. Each costs a refit.
inline constexpr int jackknife_groups = 200;

// Imputation

/// The bounds on the sweeps of joint imputation's burn-in, which doubles until the chains have
/// settled.
inline constexpr int least_burn_in = 15;
inline constexpr int most_burn_in = 480;

/// A burn-in lasts so many times as long as the chains' autocorrelation takes to fall to this.
inline constexpr double forgotten_correlation = 0.05;
inline constexpr int memories_in_burn_in = 3;

/// The slowest tenth of the coefficients, such as those of rare levels, is ignored in judging that.
/// If they matter, the estimates mix slowly too.
inline constexpr double exempt_coefficients = 0.1;

/// If the estimates are watched too, slowly mixing coefficients can lengthen the burn-in and the
/// measured memory only up to these.
inline constexpr int most_burn_in_for_coefficients = 30;
inline constexpr double longest_memory_for_coefficients = 8;

/// The estimates may keep this many times the correlation that is aimed at for the coefficients.
inline constexpr double tolerance_for_estimates = 3;

/// The correlation that a resample's chain may keep with the data's own. It narrows the bootstrap's
/// intervals by that share.
inline constexpr double remembered_in_a_resample = 0.01;

/// The fall in a model's log density that may come from the missing values which do not move with
/// its own. One value that correlates with it by 0.7 would cause that much.
inline constexpr double loss_outside_a_block = 1;

/// A normal variable counts as determined by its past, as age or a count of doses is, if its sigma
/// is at most this share of its standard deviation.
inline constexpr double spread_of_determined_variable = 0.01;

/// Up to this many visits, each of a variable's values predicts an auxiliary column. More would
/// give its model too many terms.
inline constexpr std::size_t visits_as_auxiliary_predictors = 8;

/// How far ahead chained equations look for the next real measurement of a value that is carried
/// forward. Each visit adds instructions to every such model.
inline constexpr int visits_to_next_measurement = 12;

/// The most estimates of one outcome whose covariances are kept. Their cost grows as its square.
inline constexpr std::size_t most_covaried_rows = 120;

}  // namespace gfmi::detail::tuning
