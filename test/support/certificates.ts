import { writeFileSync } from "node:fs";
import { isIP } from "node:net";
import { join } from "node:path";
import { generate } from "selfsigned";
import { tempDir } from "./cleanup.ts";

const KEY = { keyType: "ec", curve: "P-256", algorithm: "sha256", notBeforeDate: new Date(Date.now() - 86_400_000) };

/** A private certificate authority. `file` holds its certificate, and `issue` signs one for some names. */
export async function createAuthority(name = "Test CA") {
  const extensions = [
    { name: "basicConstraints", cA: true, critical: true },
    { name: "keyUsage", keyCertSign: true, critical: true },
  ];
  const root = await generate([{ name: "commonName", value: name }], { ...KEY, extensions });
  const file = join(tempDir(), "ca.pem");
  writeFileSync(file, root.cert);
  return {
    file,
    cert: root.cert,
    async issue(names, options = {}) {
      const altNames = names.map((value) => (isIP(value) ? { type: 7, ip: value } : { type: 2, value }));
      const leaf = await generate([{ name: "commonName", value: names[0] }], {
        ...KEY,
        ...options,
        ca: { key: root.private, cert: root.cert },
        extensions: [
          { name: "basicConstraints", cA: false },
          { name: "extKeyUsage", serverAuth: true, clientAuth: true },
          { name: "subjectAltName", altNames },
        ],
      });
      return { cert: leaf.cert, key: leaf.private };
    },
  };
}
