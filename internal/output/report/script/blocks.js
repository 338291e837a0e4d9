// Unpacks the blocks of numbers in the page. columns.go describes their format.

/** @typedef {{values: Float64Array, decimals: number}} Column A value is NaN where there is none. */

/**
 * @template Header
 * @param {string} base64
 * @returns {Promise<{header: Header, columns: Column[]}>}
 */
async function unpack(base64) {
  const zipped = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  const stream = new Blob([zipped]).stream().pipeThrough(new DecompressionStream("gzip"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const endOfHeader = bytes.indexOf("\n".charCodeAt(0));
  return {
    header: JSON.parse(new TextDecoder().decode(bytes.subarray(0, endOfHeader))),
    columns: readColumns(bytes.subarray(endOfHeader + 1)),
  };
}

/**
 * @param {Uint8Array} bytes
 * @returns {Column[]}
 */
function readColumns(bytes) {
  let position = 0;
  // It multiplies, since a shift has only 32 bits.
  const varint = () => {
    const more = 128;
    let value = 0;
    let weight = 1;
    while (bytes[position] >= more) {
      value += (bytes[position++] - more) * weight;
      weight *= more;
    }
    return value + bytes[position++] * weight;
  };

  /** @type {Column[]} */
  const rounded = [];
  while (position < bytes.length) {
    const values = new Float64Array(varint()).fill(NaN);
    const decimals = varint();
    const back = varint();
    const base = back > 0 ? rounded[rounded.length - back].values : [];
    let difference = 0;
    for (let i = 0; i < values.length; i++) {
      const zigzag = varint() - 1;
      if (zigzag >= 0) {
        difference += zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
        values[i] = difference + (base[i] || 0);
      }
    }
    rounded.push({ values, decimals });
  }
  return rounded.map(({ values, decimals }) => ({ values: values.map((v) => v / 10 ** decimals), decimals }));
}
