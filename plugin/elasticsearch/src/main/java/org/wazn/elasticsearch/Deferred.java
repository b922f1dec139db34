package org.wazn.elasticsearch;

import java.nio.file.Path;
import org.wazn.lucene.Model;
import org.wazn.lucene.Models;

/**
 * A model that is loaded on first use. Elasticsearch also builds every factory with no settings,
 * and hides the cause of whatever a constructor throws.
 */
final class Deferred {
  private final WaznSettings settings;
  private Model model;

  Deferred(WaznSettings settings) {
    this.settings = settings;
  }

  synchronized Model model() {
    if (model == null) {
      model = Models.inFolder(configFolder(), settings.model(), settings.checksum());
    }
    return model;
  }

  /** The stable API does not tell a plugin where the config folder is. */
  private static Path configFolder() {
    String named = System.getenv("ES_PATH_CONF");
    return named != null
        ? Path.of(named)
        : Path.of(System.getProperty("es.path.home", "."), "config");
  }
}
