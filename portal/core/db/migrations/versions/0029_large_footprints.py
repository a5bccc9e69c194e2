"""The pieces and the brief record of each footprint of many points. Reindexing fills them in."""

from alembic import op

revision = "0029"
down_revision = "0028"

_TABLES = """
CREATE TABLE piece (
    catno integer NOT NULL,
    west float8 NOT NULL,
    south float8 NOT NULL,
    east float8 NOT NULL,
    north float8 NOT NULL,
    number integer NOT NULL,
    share float8,
    shape geometry(Geometry, 4326) NOT NULL,
    CONSTRAINT pk_piece PRIMARY KEY (catno, west, south, east, north, number)
);
ALTER TABLE piece ALTER shape SET STORAGE MAIN;
ALTER TABLE piece SET (toast_tuple_target = 8160);

CREATE TABLE brief (catno integer CONSTRAINT pk_brief PRIMARY KEY, record jsonb NOT NULL);

-- Only these entries need to be indexed again.
UPDATE listing SET version = 1 WHERE outline IS NOT NULL
    AND (SELECT ST_NPoints(geometry) > 1000 FROM entry WHERE entry.catno = listing.catno);
"""

# Each function gives null for an entry without pieces. A cut through an area rounds the corners
# that it adds, so the tests also give null where less than 1e-9 degrees would decide them. The
# caller then tests the whole footprint, which keeps every result exact.
_FUNCTIONS = """
CREATE FUNCTION pieces_near(entry integer, w float8, s float8, e float8, n float8)
RETURNS SETOF piece LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM piece WHERE catno = entry
        AND west <= e + 1e-9 AND south <= n + 1e-9 AND east >= w - 1e-9 AND north >= s - 1e-9
$$;

CREATE FUNCTION pieces_meet(entry integer, core geometry, whole geometry) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    w float8 := ST_XMin(whole); s float8 := ST_YMin(whole);
    e float8 := ST_XMax(whole); n float8 := ST_YMax(whole);
    near record;
    is_close boolean := false;
BEGIN
    FOR near IN SELECT shape, share FROM pieces_near(entry, w, s, e, n) LOOP
        IF near.share IS NULL THEN
            IF ST_Intersects(whole, near.shape) THEN
                RETURN true;
            END IF;
        ELSIF ST_Dimension(near.shape) = 2
                AND ST_Intersects(core, ST_Expand(ST_Envelope(near.shape), 1e-9)) THEN
            IF NOT ST_Intersects(core, near.shape) THEN
                is_close := is_close OR ST_DWithin(core, near.shape, 1e-9);
            ELSIF ST_Distance(ST_Boundary(near.shape),
                              ST_PointOnSurface(ST_Intersection(core, near.shape))) > 1e-9 THEN
                RETURN true;
            ELSE
                is_close := true;
            END IF;
        END IF;
    END LOOP;
    RETURN CASE WHEN NOT is_close AND EXISTS (SELECT FROM brief WHERE catno = entry) THEN false END;
END $$;

CREATE FUNCTION pieces_take_in(entry integer, region geometry) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    w float8 := ST_XMin(region); s float8 := ST_YMin(region);
    e float8 := ST_XMax(region); n float8 := ST_YMax(region);
    near geometry[] := ARRAY(SELECT shape FROM pieces_near(entry, w, s, e, n) LIMIT 101);
    areas geometry;
BEGIN
    IF cardinality(near) > 100 OR NOT EXISTS (SELECT FROM brief WHERE catno = entry) THEN
        RETURN NULL;
    ELSIF EXISTS (
        SELECT FROM ST_DumpPoints(region) AS corner
        WHERE NOT EXISTS (SELECT FROM unnest(near) AS p WHERE ST_DWithin(p, corner.geom, 1e-9))
    ) THEN
        RETURN false;
    END IF;
    areas := (SELECT ST_Union(p) FROM unnest(near) AS p WHERE ST_Dimension(p) = 2);
    RETURN nullif(
        ST_Covers(areas, region) AND NOT ST_DWithin(ST_Boundary(areas), region, 1e-9), false);
END $$;

CREATE FUNCTION pieces_inside(entry integer, region geometry, is_box boolean) RETURNS float8
LANGUAGE plpgsql STABLE PARALLEL SAFE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    w float8 := ST_XMin(region); s float8 := ST_YMin(region);
    e float8 := ST_XMax(region); n float8 := ST_YMax(region);
    inside float8;
BEGIN
    -- In a fixed order, so that every page of a search gets the same sum.
    SELECT sum(share * CASE
        WHEN is_box AND west >= w AND south >= s AND east <= e AND north <= n THEN 1
        WHEN is_box AND ST_Area(shape) > 1e-18
            THEN ST_Area(ST_ClipByBox2D(shape, Box2D(region))) / ST_Area(shape)
        WHEN NOT ST_Intersects(region, shape) THEN 0
        WHEN ST_Covers(region, shape) THEN 1
        ELSE share_inside(shape, region) END ORDER BY number)
    INTO inside FROM pieces_near(entry, w, s, e, n) WHERE share > 0;
    RETURN coalesce(inside, (SELECT 0 FROM brief WHERE catno = entry));
END $$;
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(_TABLES + _FUNCTIONS)
