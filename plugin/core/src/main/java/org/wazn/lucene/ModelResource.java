package org.wazn.lucene;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.Map;
import org.apache.lucene.util.ResourceLoader;

/** The settings by which a Lucene factory names its model. */
final class ModelResource {
  private final String name;
  private final String checksum;

  /** Takes its settings, and refuses any that are left. */
  ModelResource(Map<String, String> arguments) {
    name = arguments.remove("model");
    checksum = arguments.containsKey("checksum") ? arguments.remove("checksum") : "";
    if (name == null || Path.of(name).isAbsolute() || Path.of(name).normalize().startsWith("..")) {
      throw new IllegalArgumentException(
          "wazn needs the setting [model]: a file in the config folder");
    }
    if (!arguments.isEmpty()) {
      throw new IllegalArgumentException("unknown wazn settings: " + arguments.keySet());
    }
  }

  Model load(ResourceLoader loader) throws IOException {
    try (InputStream stream = loader.openResource(name)) {
      return Models.read(stream, name, checksum);
    }
  }
}
