package org.wazn.lucene;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import java.util.List;
import java.util.Map;

/** A class of words that take the same affixes. docs/packs.md explains each field. */
final class Kind {
  final Map<String, String> listed;
  final boolean stop;
  final double unpatterned;
  final String lemmaKind;
  final List<String> requiredPrefixes;
  final List<List<String>> derivations;
  private final int shortest;
  private final List<String> endings;
  private final List<String> barredEndings;
  private final List<List<String>> respellings;

  Kind(JsonElement json) {
    JsonObject kind = json.getAsJsonObject();
    listed = Json.map(kind.get("listed"), Json::string);
    shortest =
        kind.get("shortest").isJsonNull() ? Integer.MAX_VALUE : kind.get("shortest").getAsInt();
    stop = kind.get("stop").getAsBoolean();
    unpatterned = kind.get("unpatterned").getAsDouble();
    lemmaKind = Json.string(kind.get("cites"));
    endings = Json.strings(kind.get("endings"));
    barredEndings = Json.strings(kind.get("barred_endings"));
    requiredPrefixes = Json.strings(kind.get("witnesses"));
    respellings = Json.list(kind.get("respellings"), Json::strings);
    derivations = Json.list(kind.get("derivations"), Json::strings);
  }

  boolean admits(String base) {
    return base.length() >= shortest
        && (endings.isEmpty() || endings.stream().anyMatch(base::endsWith))
        && barredEndings.stream().noneMatch(base::endsWith);
  }

  String respelled(String base) {
    for (List<String> rule : respellings) {
      if (base.endsWith(rule.get(0))) {
        return withEndingReplaced(base, rule);
      }
    }
    return base;
  }

  static String withEndingReplaced(String base, List<String> rule) {
    return base.substring(0, base.length() - rule.get(0).length()) + rule.get(1);
  }
}
