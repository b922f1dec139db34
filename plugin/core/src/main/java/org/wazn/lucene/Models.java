package org.wazn.lucene;

import java.io.IOException;
import java.io.InputStream;
import java.lang.ref.WeakReference;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** Loads models. However many indexes and filters name one, a node holds it once. */
public final class Models {
  private static final Map<String, WeakReference<Model>> BY_CHECKSUM = new HashMap<>();

  private Models() {}

  /**
   * Maps the model at a path inside the engine's config folder.
   *
   * @param checksum what the model's checksum must be, or empty for any
   */
  public static synchronized Model inFolder(Path config, String name, String checksum) {
    if (name == null || name.isEmpty()) {
      throw new IllegalArgumentException(
          "wazn needs the setting [model]: a file in the config folder");
    }
    Path folder = config.toAbsolutePath().normalize();
    Path file = folder.resolve(name).normalize();
    try {
      if (!file.startsWith(folder) || !file.toRealPath().startsWith(folder.toRealPath())) {
        throw new IllegalArgumentException("it is outside the config folder");
      }
      Model known = loaded(checksum);
      if (known != null) {
        return known;
      }
      try (FileChannel channel = FileChannel.open(file)) {
        return shared(channel.map(FileChannel.MapMode.READ_ONLY, 0, channel.size()), checksum);
      }
    } catch (NoSuchFileException missing) {
      throw refusal(name, "it is not in this node's config folder");
    } catch (IOException | RuntimeException problem) {
      throw refusal(name, problem.getMessage());
    }
  }

  /** Reads a model from a stream, as Solr and Lucene's resource loaders give one. */
  public static synchronized Model read(InputStream stream, String name, String checksum)
      throws IOException {
    try {
      Model known = loaded(checksum);
      return known != null ? known : shared(ByteBuffer.wrap(stream.readAllBytes()), checksum);
    } catch (RuntimeException problem) {
      throw refusal(name, problem.getMessage());
    }
  }

  private static Model shared(ByteBuffer data, String checksum) {
    Container container = new Container(data);
    if (!checksum.isEmpty() && !checksum.equals(container.checksum)) {
      throw new IllegalArgumentException("it is not the model that the index was built with");
    }
    Model model = loaded(container.checksum);
    if (model == null) {
      model = new Model(container);
      BY_CHECKSUM.put(container.checksum, new WeakReference<>(model));
    }
    return model;
  }

  private static Model loaded(String checksum) {
    WeakReference<Model> reference = BY_CHECKSUM.get(checksum);
    return reference == null ? null : reference.get();
  }

  private static IllegalArgumentException refusal(String name, String cause) {
    return new IllegalArgumentException("cannot load the wazn model [" + name + "]: " + cause);
  }
}
