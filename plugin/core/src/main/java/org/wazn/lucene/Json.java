package org.wazn.lucene;

import com.google.gson.JsonElement;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** Reading JSON trees without reflection, which engines forbid to plugins. */
final class Json {
  private Json() {}

  static <T> List<T> list(JsonElement array, Function<JsonElement, T> read) {
    List<T> items = new ArrayList<>();
    array.getAsJsonArray().forEach(item -> items.add(read.apply(item)));
    return items;
  }

  static <T> Map<String, T> map(JsonElement object, Function<JsonElement, T> read) {
    Map<String, T> items = new LinkedHashMap<>();
    object.getAsJsonObject().asMap().forEach((key, item) -> items.put(key, read.apply(item)));
    return items;
  }

  static String string(JsonElement value) {
    return value.isJsonNull() ? null : value.getAsString();
  }

  static List<String> strings(JsonElement array) {
    return list(array, Json::string);
  }

  static double[] numbers(JsonElement array) {
    return list(array, JsonElement::getAsDouble).stream().mapToDouble(x -> x).toArray();
  }
}
