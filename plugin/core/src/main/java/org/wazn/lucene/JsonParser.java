package org.wazn.lucene;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Reads the JSON sections of a model, whose checksum has been verified. No library is used, as the
 * plugin must compile against nothing but a server's own jars, and they have none in common.
 */
final class JsonParser {
  private static final String ESCAPES = "\"\\/bfnrt";
  private static final String ESCAPED = "\"\\/\b\f\n\r\t";

  private final String text;
  private int at;

  private JsonParser(String text) {
    this.text = text;
  }

  static Json parse(String text) {
    return new JsonParser(text).value();
  }

  private Json value() {
    if (skips('{')) {
      Map<String, Json> members = new LinkedHashMap<>();
      while (!skips('}')) {
        String key = value().string();
        skips(':');
        members.put(key, value());
        skips(',');
      }
      return new Json(members);
    }
    if (skips('[')) {
      List<Json> items = new ArrayList<>();
      while (!skips(']')) {
        items.add(value());
        skips(',');
      }
      return new Json(items);
    }
    return new Json(skips('"') ? restOfString() : literal());
  }

  private boolean skips(char sign) {
    while (Character.isWhitespace(text.charAt(at))) {
      at++;
    }
    boolean isNext = text.charAt(at) == sign;
    at += isNext ? 1 : 0;
    return isNext;
  }

  private String restOfString() {
    StringBuilder read = new StringBuilder();
    for (char next = text.charAt(at++); next != '"'; next = text.charAt(at++)) {
      if (next != '\\') {
        read.append(next);
      } else if (text.charAt(at) == 'u') {
        read.append((char) Integer.parseInt(text, at + 1, at + 5, 16));
        at += 5;
      } else {
        read.append(ESCAPED.charAt(ESCAPES.indexOf(text.charAt(at++))));
      }
    }
    return read.toString();
  }

  private Object literal() {
    int start = at;
    while (at < text.length() && ",]}".indexOf(text.charAt(at)) < 0) {
      at++;
    }
    String word = text.substring(start, at).trim();
    if (word.equals("true") || word.equals("false")) {
      return Boolean.valueOf(word);
    }
    return word.equals("null") ? null : Double.valueOf(word);
  }
}
