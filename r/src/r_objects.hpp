#pragma once

#include <cmath>
#include <cpp11/protect.hpp>
#include <cpp11/sexp.hpp>
#include <cstddef>
#include <string>
#include <vector>

// Reading and making R's plain objects. An error in R arrives here as a C++ exception.

namespace gfmi::r {

/// Element `k` of a character vector, in UTF-8. NA is empty.
inline std::string text_at(SEXP strings, R_xlen_t k) {
  SEXP string = cpp11::safe[STRING_ELT](strings, k);
  return string == NA_STRING ? "" : cpp11::safe[Rf_translateCharUTF8](string);
}

/// All of a character vector; nothing for NULL.
inline std::vector<std::string> texts_of(SEXP strings) {
  std::vector<std::string> texts(Rf_xlength(strings));
  for (std::size_t k = 0; k < texts.size(); ++k) texts[k] = text_at(strings, k);
  return texts;
}

inline SEXP attribute(SEXP object, const char* name) {
  return cpp11::safe[Rf_getAttrib](object, cpp11::safe[Rf_install](name));
}

inline std::vector<std::string> names_of(SEXP object) {
  return texts_of(attribute(object, "names"));
}

/// A numeric or logical vector as doubles. NA is NaN.
inline std::vector<double> numbers_of(SEXP vector) {
  const cpp11::sexp doubles = cpp11::safe[Rf_coerceVector](vector, REALSXP);
  const double* const first = cpp11::safe[REAL](doubles);
  return {first, first + Rf_xlength(doubles)};
}

/// The element of a list that has this name; NULL if there is none.
inline SEXP element(SEXP list, const std::string& name) {
  const std::vector<std::string> names = names_of(list);
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (names[k] == name) return VECTOR_ELT(list, k);
  }
  return R_NilValue;
}

inline cpp11::sexp new_vector(SEXPTYPE type, std::size_t size) {
  return cpp11::safe[Rf_allocVector](type, static_cast<R_xlen_t>(size));
}

/// Empty text becomes NA.
inline cpp11::sexp new_strings(const std::vector<std::string>& texts) {
  cpp11::sexp strings = new_vector(STRSXP, texts.size());
  for (std::size_t k = 0; k < texts.size(); ++k) {
    SET_STRING_ELT(
        strings, k,
        texts[k].empty() ? NA_STRING : cpp11::safe[Rf_mkCharCE](texts[k].c_str(), CE_UTF8));
  }
  return strings;
}

/// NaN becomes NA.
inline cpp11::sexp new_numbers(const std::vector<double>& values) {
  cpp11::sexp numbers = new_vector(REALSXP, values.size());
  double* const out = REAL(numbers);
  for (std::size_t k = 0; k < values.size(); ++k)
    out[k] = std::isnan(values[k]) ? NA_REAL : values[k];
  return numbers;
}

inline void set_attribute(SEXP object, const char* name, SEXP value) {
  cpp11::safe[Rf_setAttrib](object, cpp11::safe[Rf_install](name), value);
}

/// Builds a named list, or a data frame, an element at a time.
class ListBuilder {
 public:
  ListBuilder& add(const std::string& name, const cpp11::sexp& value) {
    names_.push_back(name);
    values_.push_back(value);
    return *this;
  }

  [[nodiscard]] cpp11::sexp list() const {
    cpp11::sexp made = new_vector(VECSXP, values_.size());
    for (std::size_t k = 0; k < values_.size(); ++k) SET_VECTOR_ELT(made, k, values_[k]);
    set_attribute(made, "names", new_strings(names_));
    return made;
  }

  [[nodiscard]] cpp11::sexp data_frame(std::size_t rows) const {
    cpp11::sexp made = list();
    // This is R's compact form of the row names 1 to n.
    const cpp11::sexp row_names = new_vector(INTSXP, rows == 0 ? 0 : 2);
    if (rows > 0) {
      INTEGER(row_names)[0] = NA_INTEGER;
      INTEGER(row_names)[1] = -static_cast<int>(rows);
    }
    set_attribute(made, "row.names", row_names);
    set_attribute(made, "class", new_strings({"data.frame"}));
    return made;
  }

 private:
  std::vector<std::string> names_;
  std::vector<cpp11::sexp> values_;
};

}  // namespace gfmi::r
