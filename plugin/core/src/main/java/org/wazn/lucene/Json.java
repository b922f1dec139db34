package org.wazn.lucene;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** A JSON value: a map or a list of others, a string, a number, a boolean or null. */
final class Json {
  private final Object value;

  Json(Object value) {
    this.value = value;
  }

  boolean has(String key) {
    return ((Map<?, ?>) value).containsKey(key);
  }

  Json get(String key) {
    if (!has(key)) {
      throw new IllegalArgumentException("it is damaged: it has no entry " + key);
    }
    return (Json) ((Map<?, ?>) value).get(key);
  }

  Json get(int place) {
    return (Json) ((List<?>) value).get(place);
  }

  int size() {
    return ((List<?>) value).size();
  }

  boolean isNull() {
    return value == null;
  }

  boolean isTrue() {
    return (Boolean) value;
  }

  String string() {
    return (String) value;
  }

  double number() {
    return (Double) value;
  }

  int integer() {
    return (int) number();
  }

  <T> List<T> list(Function<Json, T> read) {
    List<T> items = new ArrayList<>();
    ((List<?>) value).forEach(item -> items.add(read.apply((Json) item)));
    return items;
  }

  <T> Map<String, T> map(Function<Json, T> read) {
    Map<String, T> items = new LinkedHashMap<>();
    ((Map<?, ?>) value).forEach((key, item) -> items.put((String) key, read.apply((Json) item)));
    return items;
  }

  List<String> strings() {
    return list(Json::string);
  }

  double[] numbers() {
    return list(Json::number).stream().mapToDouble(x -> x).toArray();
  }
}
