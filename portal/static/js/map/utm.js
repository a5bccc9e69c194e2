// Universal Transverse Mercator on WGS 84, by Krüger's series, which is good to a millimetre.

const [RADIUS, FLATTENING, SCALE] = [6378137, 1 / 298.257223563, 0.9996];
const N = FLATTENING / (2 - FLATTENING);
const METRES = ((SCALE * RADIUS) / (1 + N)) * (1 + N ** 2 / 4 + N ** 4 / 64);
const TERMS = [N / 2 - (2 * N ** 2) / 3 + (5 * N ** 3) / 16, (13 * N ** 2) / 48 - (3 * N ** 3) / 5, (61 * N ** 3) / 240];
const ECCENTRICITY = (2 * Math.sqrt(N)) / (1 + N);

/**
 * Null near the poles, where there is no UTM.
 * @param {number} longitude From -180 to 180.
 * @param {number} latitude
 */
export function toUtm(longitude, latitude) {
  if (latitude < -80 || latitude > 84) return null;
  const zone = zoneOf(longitude, latitude);
  const [across, sine] = [((longitude - (zone * 6 - 183)) * Math.PI) / 180, Math.sin((latitude * Math.PI) / 180)];
  const conformal = Math.sinh(Math.atanh(sine) - ECCENTRICITY * Math.atanh(ECCENTRICITY * sine));
  const [xi, eta] = [Math.atan2(conformal, Math.cos(across)), Math.atanh(Math.sin(across) / Math.hypot(1, conformal))];
  let [x, y] = [eta, xi];
  TERMS.forEach((term, at) => {
    const twice = 2 * (at + 1);
    x += term * Math.cos(twice * xi) * Math.sinh(twice * eta);
    y += term * Math.sin(twice * xi) * Math.cosh(twice * eta);
  });
  return { zone, isSouth: latitude < 0, easting: 500_000 + METRES * x, northing: (latitude < 0 ? 1e7 : 0) + METRES * y };
}

/**
 * @param {number} longitude
 * @param {number} latitude
 */
function zoneOf(longitude, latitude) {
  // Southern Norway and Svalbard have wider zones.
  if (latitude >= 56 && latitude < 64 && longitude >= 3 && longitude < 12) return 32;
  if (latitude >= 72 && longitude >= 0 && longitude < 42) return 31 + 2 * Math.floor((longitude + 3) / 12);
  return Math.min(60, Math.floor((longitude + 180) / 6) + 1);
}
