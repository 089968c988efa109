#include "frontend/analysis.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "frontend/inference_section.hpp"
#include "frontend/toml_file.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/formula.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/io/unicode/decoding.hpp"
#include "gfmi/detail/io/unicode/labels.hpp"
#include "gfmi/estimate/mediation.hpp"
#include "gfmi/estimate/msm.hpp"
#include "gfmi/models/location_scale.hpp"
#include "gfmi/models/mean_matching.hpp"
#include "gfmi/models/negative_binomial.hpp"
#include "gfmi/models/poisson.hpp"
#include "gfmi/models/probit.hpp"
#include "gfmi/models/truncated_normal.hpp"
#include "gfmi/models/zero_inflated.hpp"

namespace gfmi::frontend {
namespace {

Family read_family(const Section& section) {
  const Section::Names names{NormalLinear::name,     Logistic::name,        Multinomial::name,
                             Ordinal::name,          Poisson::name,         ZeroInflated::name,
                             MeanMatching::name,     TruncatedNormal::name, Probit::name,
                             NegativeBinomial::name, LocationScale::name};
  const std::optional<int> chosen = section.choice("family", names);
  const std::string name = chosen ? names[*chosen] : "";
  for (const char* bound : {"lower", "upper"}) {
    if (section.has(bound) && name != TruncatedNormal::name)
      section.fail(bound, "belongs to the family truncated_normal");
  }
  if (section.has("donors") && name != MeanMatching::name)
    section.fail("donors", "belongs to the family pmm");
  if (!chosen) return {};
  if (name == TruncatedNormal::name && !section.has("lower") && !section.has("upper")) {
    section.fail("family", "truncated_normal needs `lower`, `upper` or both");
  }
  const double lower = section.number("lower").value_or(-detail::infinity);
  const double upper = section.number("upper").value_or(detail::infinity);
  const std::array families{
      Family(NormalLinear()),
      Family(Logistic()),
      Family(Multinomial()),
      Family(Ordinal()),
      Family(Poisson()),
      Family(ZeroInflated()),
      Family(MeanMatching(static_cast<int>(section.integer("donors", 1, 1000).value_or(5)))),
      section.at("lower", [&] { return Family(TruncatedNormal(lower, upper)); }),
      Family(Probit()),
      Family(NegativeBinomial()),
      Family(LocationScale())};
  return families[*chosen];
}

/// Fills in an `Analysis` from the tables of its settings.
class AnalysisReader {
 public:
  AnalysisReader(const Value& settings, Syntax syntax, Analysis& analysis)
      : analysis_(analysis), study_(analysis.study), top_(settings, syntax, top_keys()) {}

  void read() {
    analysis_.data_key = top_.text("data");
    read_columns();
    read_preparation();
    read_events();
    if (const auto kind = top_.choice("default_models", {"adaptive", "linear"}))
      study_.default_models(static_cast<DefaultModels>(*kind));
    for (const Section& model :
         top_.sections("model", {"formula", "family", "pooled", "when", "otherwise", "clip",
                                 "lower", "upper", "donors", "adaptive"})) {
      read_model(model);
    }
    analysis_.level_regimes = top_.flag("level_regimes").value_or(false);
    for (const Section& regime : top_.sections("regime", {"name", "set", "values"}))
      read_regime(regime);
    read_questions();
    read_starts();
    if (const auto section =
            top_.section("mediation", {"exposure", "mediators", "reference", "active", "control"}))
      read_mediation(*section);
    if (const auto section = top_.section("msm", {"formula", "family", "regimes"}))
      read_msm(*section);
    if (const auto section = top_.section(
            "missing", {"method", "iterations", "auxiliary", "model", "shift", "reference"}))
      read_missing(*section);
    if (const auto section = top_.section("ice", {"model"})) {
      for (const Section& model : section->sections("model", {"formula"}))
        study_.ice_model(formula(model, "ice.model"));
    }
    if (const auto section = top_.section(
            "csv", {"delimiter", "decimal", "encoding", "skip_lines", "missing_values", "dates"}))
      read_csv_keys(*section);
    read_inference(top_, analysis_);
  }

 private:
  Section::Names columns(const Section& section, const std::string& key) {
    Section::Names names = section.names(key);
    for (const std::string& name : names)
      analysis_.settings.push_back({key, name, section.place(key)});
    return names;
  }

  std::string column(const std::string& key) { return top_.text(key) ? columns(top_, key)[0] : ""; }

  std::string formula(const Section& section, const std::string& key) {
    std::string text = section.required_text("formula");
    const std::string variable =
        section.at("formula", [&] { return detail::Formula(text).variable(); });
    analysis_.settings.push_back({key, variable, section.place("formula")});
    return text;
  }

  void read_columns() {
    study_.id(column("id")).time(column("time")).by(column("by"));
    study_.counts(column("counts")).weights(column("weights"));
    study_.strata(column("strata")).clusters(column("clusters"));
    study_.baseline(columns(top_, "baseline"))
        .order(columns(top_, "order"))
        .categorical(columns(top_, "categorical"));
    study_.treatments(columns(top_, "treatments")).outcomes(columns(top_, "outcomes"));
    if (const auto ordinal = top_.section("ordinal")) {
      for (const std::string& name : ordinal->keys()) {
        analysis_.settings.push_back({"ordinal", name, ordinal->place(name)});
        study_.ordinal(name, ordinal->names(name));
      }
    }
  }

  /// The text of an expression. Its place is kept for errors about the columns that it reads.
  std::string expression(const Section& section, const std::string& key) {
    std::string text = section.is_number(key) ? section.names(key)[0] : section.required_text(key);
    note_inputs(section, key, text);
    return text;
  }

  void note_inputs(const Section& section, const std::string& key, const std::string& text) {
    std::vector<std::string> inputs;
    section.at(key, [&] { detail::parse_expression(text).collect_names(inputs); });
    for (const std::string& name : inputs)
      analysis_.settings.push_back({"input", name, section.place(key)});
  }

  Study::Definitions definitions(const std::string& key) {
    Study::Definitions found;
    const std::optional<Section> section = top_.section(key);
    if (!section) return found;
    for (const std::string& name : section->keys()) {
      analysis_.settings.push_back({key, name, section->place(name)});
      found.emplace_back(name, expression(*section, name));
    }
    return found;
  }

  void read_preparation() {
    if (top_.has("keep")) {
      analysis_.settings.push_back({"keep", "", top_.place("keep")});
      study_.keep(expression(top_, "keep"));
    }
    const Section::Names conditions = top_.names("keep_people");
    analysis_.settings.push_back({"keep_people", "", top_.place("keep_people")});
    for (const std::string& condition : conditions) note_inputs(top_, "keep_people", condition);
    study_.keep_people(conditions);
    study_.columns(definitions("columns")).derived(definitions("derived"));
    if (const auto section = top_.section(
            "follow_up",
            {"end", "step", "until", "carry", "late_entry", "origin", "window", "population"}))
      read_follow_up(*section);
  }

  void read_follow_up(const Section& section) {
    FollowUp follow_up;
    if (section.text("end")) follow_up.end(columns(section, "end")[0]);
    if (section.text("origin")) follow_up.origin(columns(section, "origin")[0]);
    if (const auto window = section.number("window"))
      section.at("window", [&] { follow_up.window(*window); });
    if (const auto people = section.choice("population", {"at_start", "entrants"}))
      follow_up.population(static_cast<Population>(*people));
    follow_up.carry(columns(section, "carry"));
    follow_up.late_entry(section.flag("late_entry").value_or(false));
    if (const auto step = section.number("step"))
      section.at("step", [&] { follow_up.step(*step); });
    if (const auto until = section.number("until"))
      section.at("until", [&] { follow_up.until(*until); });
    for (const std::string& key : section.keys())
      analysis_.settings.push_back({key, "", section.place(key)});
    study_.follow_up(follow_up);
  }

  void read_events() {
    const auto effect = static_cast<CompetingEffect>(
        top_.choice("competing_effect", {"total", "eliminated"}).value_or(0));
    study_.event(columns(top_, "event"))
        .competing_event(columns(top_, "competing_event"), effect)
        .censoring(columns(top_, "censoring"))
        .recurrent_event(column("recurrent_event"));
    if (top_.is_number("after_event")) {
      study_.after_event(top_.number("after_event").value_or(missing));
    } else if (const auto estimand =
                   top_.choice("after_event", {"eliminated", "survivors", "last"})) {
      study_.after_event(static_cast<AfterEvent>(*estimand));
    }
    const Section::Names compared = top_.names("hazard_ratio");
    if (compared.size() == 1)
      top_.fail("hazard_ratio", "lists the regimes to compare, then the reference");
    for (std::size_t k = 0; k + 1 < compared.size(); ++k)
      study_.hazard_ratio(HazardRatio(compared[k], compared.back()));
  }

  void read_model(const Section& section) {
    ModelOptions options;
    options.pooled(section.flag("pooled").value_or(true))
        .clip(section.flag("clip").value_or(false))
        .adaptive(section.flag("adaptive").value_or(false));
    const std::optional<Rule> otherwise = section.rule("otherwise");
    if (section.has("when") != otherwise.has_value())
      section.fail("when", "and `otherwise` go together; give both");
    if (otherwise) options.when(section.required_text("when"), *otherwise);
    study_.model(formula(section, "model"), read_family(section), options);
  }

  void read_regime(const Section& section) {
    const std::string name = section.required_text("name");
    const std::optional<Section> rules = section.section("set");
    std::vector<Regime> regimes{Regime(name)};
    if (section.has("values")) {
      if (!rules || rules->keys().size() != 1)
        section.fail("values", "needs a `set` of one treatment, with {} in its rule");
      const std::string treatment = rules->keys()[0];
      const std::string rule = rules->required_text(treatment);
      const std::vector<double> values = section.numbers("values");
      regimes = section.at("values", [&] { return regime_family(name, treatment, rule, values); });
    } else if (rules) {
      for (const std::string& treatment : rules->keys())
        regimes[0].set(treatment, rules->rule(treatment).value_or(""));
    }
    for (const Regime& regime : regimes)
      analysis_.settings.push_back({"regime", regime.name(), section.place("set")});
    section.at("name", [&] { study_.regimes(regimes); });
  }

  void read_starts() {
    if (const auto section = top_.section("trials", {"eligible", "length"})) {
      const std::optional<std::int64_t> length = section->integer("length", 1, limits::visits);
      if (!section->has("eligible")) section->fail_without("eligible", "trials");
      if (!length) section->fail_without("length", "trials", ", the number of visits in a trial");
      analysis_.settings.push_back({"trials", "", section->place("")});
      study_.trials(expression(*section, "eligible"), static_cast<int>(*length));
    }
    if (const auto section = top_.section("target", {"data"})) {
      analysis_.settings.push_back({"target", "", section->place("data")});
      analysis_.target_key = section->required_text("data");
    }
  }

  void read_questions() {
    analysis_.settings.push_back({"quantiles", "", top_.place("quantiles")});
    if (top_.has("quantiles")) study_.quantiles(top_.numbers("quantiles"));
    for (const Section& section : top_.sections("contrast", {"name", "of"})) {
      const std::string name = section.required_text("name");
      analysis_.settings.push_back({"contrast", name, section.place("of")});
      study_.contrast(name, section.required_text("of"));
    }
  }

  /// The value of `key` for `name`: the one value, or its entry in a list or a table.
  static std::optional<Rule> value_for(const Section& section, const std::string& key,
                                       const Section::Names& all, std::size_t k) {
    if (const auto table = section.is_table(key) ? section.section(key, all) : std::nullopt)
      return table->rule(all[k]);
    const Section::Names values = section.names(key);
    if (values.empty()) return {};
    if (values.size() != 1 && values.size() != all.size())
      section.fail(key, "must be one value, or one for each of " + detail::quoted_list(all));
    return values[values.size() == 1 ? 0 : k];
  }

  void read_mediation(const Section& section) {
    const Section::Names exposures = columns(section, "exposure");
    const Section::Names mediators = columns(section, "mediators");
    if (exposures.empty() || mediators.empty())
      section.fail_without(exposures.empty() ? "exposure" : "mediators", "mediation");
    Mediation mediation;
    for (std::size_t k = 0; k < exposures.size(); ++k) {
      const std::optional<Rule> reference = value_for(section, "reference", exposures, k);
      if (!reference)
        section.fail("reference", "is needed for the exposure " + detail::quote(exposures[k]));
      mediation.exposure(exposures[k], *reference, value_for(section, "active", exposures, k));
    }
    for (std::size_t k = 0; k < mediators.size(); ++k)
      mediation.mediator(mediators[k], value_for(section, "control", mediators, k));
    study_.mediation(mediation);
  }

  void read_msm(const Section& section) {
    const std::optional<int> family = section.choice("family", {"normal", "logistic", "cox"});
    if (!family) section.fail_without("family", "msm", ": normal, logistic or cox");
    analysis_.settings.push_back({"msm", "", section.place("formula")});
    study_.msm(Msm(section.required_text("formula"), static_cast<MsmFamily>(*family),
                   section.names("regimes")));
  }

  void read_missing(const Section& section) {
    if (const auto method = section.choice("method", names_to(MissingMethod::automatic)))
      study_.missing_method(static_cast<MissingMethod>(*method));
    if (const auto sweeps = section.integer("iterations", 1, 10'000))
      study_.iterations(static_cast<int>(*sweeps));
    study_.auxiliary(columns(section, "auxiliary"));
    for (const Section& model :
         section.sections("model", {"formula", "family", "lower", "upper", "donors"})) {
      study_.imputation_model(formula(model, "missing.model"), read_family(model));
    }
    if (const auto shift =
            section.section("shift", {"variables", "where", "values", "arm", "arm_values"}))
      read_shift(*shift);
    if (const auto reference =
            section.section("reference", {"strategy", "arm", "variance", "where"}))
      read_reference(*reference);
  }

  void read_shift(const Section& section) {
    for (const char* key : {"variables", "values"}) {
      if (!section.has(key)) section.fail_without(key, "missing.shift");
    }
    analysis_.settings.push_back({detail::shift_key, "", section.place("")});
    Shift shift;
    shift.variables(section.names("variables")).values(section.numbers("values"));
    if (section.has("where")) shift.where(expression(section, "where"));
    if (section.has("arm") != section.has("arm_values"))
      section.fail("arm", "and `arm_values` go together; give both");
    if (section.has("arm")) {
      const detail::ArmSpec arm = read_arm(section);
      shift.arm(arm.variable, arm.level, section.numbers("arm_values"));
    }
    study_.missing_shift(shift);
  }

  static detail::ArmSpec read_arm(const Section& section) {
    const std::optional<Section> arm =
        section.is_table("arm") ? section.section("arm") : std::nullopt;
    if (!arm || arm->keys().size() != 1 || arm->names(arm->keys()[0]).size() != 1)
      section.fail("arm", "must name one variable, and give it one level");
    return {arm->keys()[0], arm->names(arm->keys()[0])[0]};
  }

  void read_reference(const Section& section) {
    const std::optional<int> strategy =
        section.choice("strategy", names_to(ReferenceStrategy::increments));
    if (!strategy)
      section.fail_without("strategy", detail::reference_key, ": jump, copy or increments");
    if (!section.has("arm")) section.fail_without("arm", detail::reference_key);
    analysis_.settings.push_back({detail::reference_key, "", section.place("")});
    const detail::ArmSpec arm = read_arm(section);
    Reference reference(static_cast<ReferenceStrategy>(*strategy), arm.variable, arm.level);
    if (const auto variance = section.choice("variance", names_to(ReferenceVariance::frequentist)))
      reference.variance(static_cast<ReferenceVariance>(*variance));
    if (section.has("where")) reference.where(expression(section, "where"));
    study_.missing_reference(reference);
  }

  void read_csv_keys(const Section& section) {
    CsvOptions& csv = analysis_.csv;
    for (const auto& [key, target] :
         {std::pair{"delimiter", &csv.delimiter}, {"decimal", &csv.decimal}}) {
      const std::optional<std::string> mark = section.text(key);
      if (mark && mark->size() != 1) section.fail(key, "must be one character");
      if (mark) *target = (*mark)[0];
    }
    if (const auto name = section.text("encoding"))
      csv.encoding = section.at("encoding", [&] { return detail::encoding_named(*name); });
    if (const auto lines = section.integer("skip_lines", 0, 1'000'000))
      csv.skip_lines = static_cast<int>(*lines);
    if (const auto order = section.choice("dates", {"automatic", "dmy", "mdy"}))
      csv.dates = static_cast<DateOrder>(*order);
    csv.missing_values = section.names("missing_values");
  }

  Analysis& analysis_;
  Study& study_;
  Section top_;
};

}  // namespace

std::string Analysis::located(const Error& error) const {
  const std::string& name = error.key() == "regime" ? error.regime() : error.variable();
  // The reader of the data is given lists of its own, which gather the columns of several keys.
  const bool of_reader =
      error.key() == "columns" || error.key() == "identifiers" || error.key() == "categorical";
  const auto has_key = [&](const Setting& setting) {
    return setting.key == error.key() && (setting.name.empty() || setting.name == name);
  };
  const auto has_column = [&](const Setting& setting) {
    return of_reader && setting.key != "regime" && setting.name == name;
  };
  auto found = std::find_if(settings.begin(), settings.end(), has_key);
  if (found == settings.end()) found = std::find_if(settings.begin(), settings.end(), has_column);
  if (found == settings.end()) return error.what();
  // In a package a place is an argument's name, with which the message may begin already.
  if (std::string_view(error.what()).rfind(found->place + ":", 0) == 0) return error.what();
  return detail::concat({found->place, ": ", error.what()});
}

Section::Names top_keys() {
  return {"data",
          "id",
          "time",
          "baseline",
          "order",
          "categorical",
          "ordinal",
          "keep",
          "keep_people",
          "columns",
          "derived",
          "follow_up",
          "counts",
          "weights",
          "strata",
          "clusters",
          "treatments",
          "outcomes",
          "event",
          "competing_event",
          "competing_effect",
          "recurrent_event",
          "censoring",
          "after_event",
          "by",
          "hazard_ratio",
          "quantiles",
          "contrast",
          "level_regimes",
          "default_models",
          "model",
          "regime",
          "trials",
          "target",
          "mediation",
          "msm",
          "missing",
          "ice",
          "inference",
          "csv"};
}

Analysis analysis_from(const Value& settings, Syntax syntax) {
  Analysis analysis;
  AnalysisReader(settings, syntax, analysis).read();
  return analysis;
}

Analysis analysis_from_file(const std::string& bytes, const std::string& name) {
  Analysis analysis;
  analysis.text = detail::to_utf8(bytes, Encoding::automatic, name, [&](const Notice& notice) {
    analysis.notices.push_back(notice);
  });
  // Accents are joined to their letters, as in the data. Only a file's name must keep its bytes.
  const Value joined = parse_toml(detail::composed(analysis.text), name);
  AnalysisReader(joined, Syntax::toml, analysis).read();
  const Value as_spelt = parse_toml(analysis.text, name);
  for (const Value::Entry& entry : *as_spelt.as<Value::Table>()) {
    if (entry.key == "data") analysis.data_key = *entry.value.as<std::string>();
    if (entry.key == "target")
      analysis.target_key = *entry.value.as<Value::Table>()->at(0).value.as<std::string>();
  }
  return analysis;
}

}  // namespace gfmi::frontend
