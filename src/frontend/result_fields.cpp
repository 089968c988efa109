#include "frontend/result_fields.hpp"

#include <cmath>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "gfmi/core/version.hpp"

namespace gfmi::frontend {
namespace {

constexpr int result_format = 1;

Value as_value(Value value) { return value; }
Value as_value(const std::string& text) { return {text}; }
Value as_value(const char* text) { return {std::string(text)}; }

template <class Number, class = std::enable_if_t<std::is_arithmetic_v<Number>>>
Value as_value(Number number) {
  if constexpr (std::is_same_v<Number, bool> || std::is_same_v<Number, double>) {
    return {number};
  } else {
    return {static_cast<std::int64_t>(number)};
  }
}

template <class Item>
Value as_value(const std::vector<Item>& items) {
  Value::List list{{}, {as_value(Item())}};
  for (const Item& item : items) list.items.push_back(as_value(item));
  return {std::move(list)};
}

/// Builds a table a field at a time.
class Object {
 public:
  template <class Field>
  Object& add(const std::string& key, Field&& field) {
    entries_.push_back({key, as_value(std::forward<Field>(field))});
    return *this;
  }

  template <class Item, class Fill>
  Object& list(const std::string& key, const std::vector<Item>& items, const Fill& fill) {
    Value::List list{{}, {filled(Item(), fill)}};
    for (const Item& item : items) list.items.push_back(filled(item, fill));
    return add(key, Value{std::move(list)});
  }

  /// A table, or nothing if there is no item.
  template <class Item, class Fill>
  Object& object(const std::string& key, const std::optional<Item>& item, const Fill& fill) {
    return add(key, item ? filled(*item, fill) : Value());
  }

  Value value() && { return {std::move(entries_)}; }

 private:
  template <class Item, class Fill>
  static Value filled(const Item& item, const Fill& fill) {
    Object object;
    fill(object, item);
    return std::move(object).value();
  }

  Value::Table entries_;
};

void add_notices(Object& top, const Overview& overview) {
  top.add("warnings", overview.warnings);
  top.list("notices", overview.notices, [](Object& o, const Notice& x) {
    o.add("code", to_string(x.code)).add("variables", x.variables).add("message", x.message);
  });
}

void add_design(Object& o, const DesignSummary& x) {
  o.add("clusters", x.clusters).add("strata", x.strata).add("df", x.df);
  o.add("effective_size", x.effective_size);
}

void add_grid(Object& o, const GridSummary& x) {
  o.add("step", x.step).add("person_visits", x.person_visits).add("events", x.events);
  o.add("later_events", x.later_events).add("lost_in_interval", x.lost_in_interval);
  o.add("values_used", x.values_used).add("values_passed_over", x.values_passed_over);
  o.add("values_carried", x.values_carried).add("values_missing", x.values_missing);
  o.add("unobserved_visits", x.unobserved_visits);
}

void add_description(Object& top, const Overview& overview) {
  top.list("characteristics", overview.characteristics, [](Object& o, const Characteristic& x) {
    o.add("variable", x.variable).add("level", x.level).add("received", x.received);
    o.add("people", x.people).add("missing", x.missing).add("mean", x.mean).add("sd", x.sd);
    o.add("standardised_difference", x.standardised_difference);
  });
  top.list("at_risk", overview.at_risk, [](Object& o, const AtRisk& x) {
    o.add("regime", x.regime).add("variable", x.variable).add("time", x.time);
    o.add("people", x.people).add("events", x.events);
  });
  top.list("overlap", overview.overlap, [](Object& o, const OverlapBin& x) {
    o.add("treatment", x.treatment).add("chance_of", x.chance_of).add("received", x.received);
    o.add("low", x.low).add("high", x.high).add("people", x.people);
  });
}

void add_starts(Object& top, const Overview& overview) {
  top.add("starts", overview.starts).add("started_people", overview.started_people);
  top.list("trials", overview.trials, [](Object& o, const TrialSummary& x) {
    o.add("time", x.time).add("people", x.people).add("starts", x.starts).add("regime", x.regime);
    o.add("beginning", x.beginning).add("following", x.following);
  });
  top.list("protocol", overview.protocol,
           [](Object& o, const ProtocolPart& x) { o.add("part", x.part).add("text", x.text); });
  top.add("target_people", overview.target_people);
}

void add_covariance(Object& o, const Covariance& x) {
  o.add("rows", x.rows);
  o.add("values", std::vector<double>(x.matrix.data(), x.matrix.data() + x.matrix.size()));
}

void add_overview(Object& top, const Overview& overview) {
  top.add("people", overview.people).add("times", overview.times);
  top.add("rows_left_out", overview.rows_left_out);
  top.add("rows_merged", overview.rows_merged).add("complete_people", overview.complete_people);
  top.list("exclusions", overview.exclusions, [](Object& o, const Exclusion& x) {
    o.add("key", x.key).add("condition", x.condition).add("people", x.people);
  });
  top.add("by", overview.by).add("horizon", overview.horizon);
  top.object("grid", overview.grid, add_grid).object("design", overview.design, add_design);
  top.list("variables", overview.variables, [](Object& o, const VariableSummary& x) {
    o.add("name", x.name)
        .add("type", to_string(x.type))
        .add("levels", x.levels)
        .add("role", to_string(x.role));
    o.add("visits", x.visits)
        .add("resampled", x.resampled)
        .add("observed", x.observed)
        .add("missing", x.missing);
    o.add("minimum", x.minimum).add("maximum", x.maximum).add("codes", x.codes);
  });
  top.list("missing_patterns", overview.missing_patterns, [](Object& o, const MissingPattern& x) {
    o.add("variables", x.variables).add("people", x.people);
  });
  top.list("models", overview.models, [](Object& o, const ModelSummary& x) {
    o.add("variable", x.variable)
        .add("time", x.time)
        .add("family", x.family)
        .add("formula", x.formula);
    o.add("purpose", x.purpose).add("regime", x.regime);
    o.add("rows", x.rows).add("dropped", x.dropped);
    o.list("coefficients", x.coefficients, [](Object& c, const Coefficient& y) {
      c.add("term", y.term)
          .add("level", y.level)
          .add("estimate", y.estimate)
          .add("std_error", y.std_error);
    });
    o.add("adaptive", x.adaptive);
    o.list("likely_terms", x.likely_terms, [](Object& t, const LikelyTerm& y) {
      t.add("term", y.term).add("probability", y.probability);
    });
    o.list("curves", x.curves, [](Object& c, const ModelCurve& y) {
      c.add("input", y.input).add("x", y.x).add("y", y.y);
    });
  });
  top.add("missing_method", overview.missing_method ? to_string(*overview.missing_method) : "");
  top.list("support", overview.support, [](Object& o, const Support& x) {
    o.add("regime", x.regime).add("treatment", x.treatment).add("time", x.time);
    o.add("followed_up", x.followed_up).add("following", x.following);
  });
  add_description(top, overview);
  add_starts(top, overview);
  top.add("reference_variance",
          overview.reference_variance ? to_string(*overview.reference_variance) : "");
  top.add("shifted_arm", overview.shifted_arm);
}

void add_estimand(Object& o, const Estimate& x) {
  o.add("quantity", to_string(x.quantity))
      .add("contrast", x.contrast == Contrast::none ? "" : to_string(x.contrast));
  o.add("outcome", x.outcome)
      .add("level", x.level)
      .add("regime", x.regime)
      .add("reference", x.reference);
  o.add("time", x.time).add("term", x.term).add("subgroup", x.subgroup);
}

/// These come last, since the columns of a CSV file keep their places.
void add_later_labels(Object& o, const Estimate& x) {
  o.add("probability", x.probability)
      .add("reference_based", x.reference_based ? to_string(*x.reference_based) : "");
  o.add("arm_shift", x.arm_shift);
}

void add_estimate(Object& o, const Estimate& x) {
  add_estimand(o, x);
  o.add("estimate", x.estimate).add("std_error", x.std_error).add("df", x.df);
  o.add("conf_low", x.conf_low)
      .add("conf_high", x.conf_high)
      .add("p_value", x.p_value)
      .add("mcse", x.mcse);
  o.add("shift", x.shift).add("e_value", x.e_value).add("e_value_limit", x.e_value_limit);
  o.add("limit_mcse", x.limit_mcse).add("band_low", x.band_low).add("band_high", x.band_high);
  add_later_labels(o, x);
}

void add_tipping_point(Object& o, const TippingPoint& x) {
  add_estimand(o, x.row);
  o.add("shift", x.shift).add("limit", to_string(x.limit));
  add_later_labels(o, x.row);
}

void add_course(Object& o, const NaturalCourse& x) {
  o.add("quantity", to_string(x.quantity))
      .add("variable", x.variable)
      .add("level", x.level)
      .add("time", x.time);
  o.add("observed", x.observed).add("simulated", x.simulated).add("mcse", x.mcse);
  o.add("std_error", x.std_error);
}

void add_targeting(Object& o, const TargetingStep& x) {
  o.add("regime", x.regime).add("outcome", x.outcome).add("through", x.through).add("time", x.time);
  o.add("followers", x.followers).add("bounded", x.bounded);
  o.add("min_weight", x.min_weight).add("median_weight", x.median_weight);
  o.add("max_weight", x.max_weight).add("effective_size", x.effective_size);
}

}  // namespace

Value fields_of(const Result& result) {
  const bool simulates = !detail::is_sequential(result.method);
  Object top;
  top.add("format", result_format).add("version", version).add("method", to_string(result.method));
  top.add("imputations", result.imputations)
      .add("samples", result.samples)
      .add("failed_samples", result.failed_samples);
  top.add("simulated", result.simulated).add("draws", simulates ? to_string(result.draws) : "");
  top.add("parameter_draws", result.parameter_draws ? to_string(*result.parameter_draws) : "");
  top.add("interval", to_string(result.interval))
      .add("level", result.level)
      .add("seed", detail::is_random(result) ? Value{result.seed} : Value{missing});
  add_notices(top, result);
  top.list("estimates", result.estimates, add_estimate);
  top.list("tipping_points", result.tipping_points, add_tipping_point);
  add_overview(top, result);
  top.list("natural_course", result.natural_course, add_course);
  top.list("course_by_treatment", result.course_by_treatment,
           [](Object& o, const TreatmentCourse& x) {
             add_course(o, x);
             o.add("treatment", x.treatment).add("received", x.received);
           });
  top.list("regime_changes", result.regime_changes, [](Object& o, const RegimeChange& x) {
    o.add("regime", x.regime).add("share", x.share);
  });
  top.list("covariances", result.covariances, add_covariance);
  top.list("families", result.families, [](Object& o, const FamilyMember& x) {
    o.add("family", x.family)
        .add("regime", x.regime)
        .add("value", x.value)
        .add("dose_of", x.dose_of);
  });
  top.add("methods", result.methods).add("references", result.references);
  top.list("targeting", result.targeting, add_targeting);
  top.list("imputed", result.imputed, [](Object& o, const ImputedVariable& x) {
    o.add("name", x.name)
        .add("imputed", x.imputed)
        .add("family", x.family)
        .add("formulas", x.formulas);
    o.add("r_hat", x.r_hat).add("means", x.means).add("sds", x.sds);
  });
  return std::move(top).value();
}

Value fields_of(const Overview& overview) {
  Object top;
  top.add("format", result_format).add("version", version);
  add_notices(top, overview);
  add_overview(top, overview);
  return std::move(top).value();
}

Value fields_of(const std::string& key, const Table& table) {
  Value::List rows;
  for (std::size_t row = 0; row < table.rows(); ++row) {
    Object o;
    for (const Column& column : table.columns()) {
      if (column.levels().empty() || std::isnan(column[row])) {
        o.add(column.name(), column[row]);
      } else {
        o.add(column.name(), column.text(row));
      }
    }
    rows.items.push_back(std::move(o).value());
  }
  Object top;
  top.add("format", result_format).add(key, Value{std::move(rows)});
  return std::move(top).value();
}

}  // namespace gfmi::frontend
