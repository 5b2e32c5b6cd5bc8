-- The delivery firm's own tables. hedge reads only the view at the end.
CREATE TABLE public.roads (
    id            text PRIMARY KEY,
    clear_minutes numeric NOT NULL,
    busy_minutes  numeric NOT NULL
);

INSERT INTO public.roads VALUES
    ('mill-lane', 6, 9), ('high-street', 7, 19), ('slip-road', 5, 8), ('river-road', 8, 13),
    ('weir-walk', 5, 8), ('old-town', 6, 14), ('station-street', 5, 12), ('ring-road', 9, 22),
    ('goods-yard', 14, 19), ('swing-bridge', 7, 26), ('dock-road', 9, 16), ('tunnel', 6, 15);

CREATE TABLE public.roadworks (
    road          text NOT NULL REFERENCES public.roads,
    days          daterange NOT NULL,
    delay_minutes numeric NOT NULL
);

INSERT INTO public.roadworks VALUES ('tunnel', daterange(current_date - 2, current_date + 14), 12);

-- Roadworks may or may not hold the van up, so they raise only a road's worst time.
CREATE VIEW public.todays_minutes AS
SELECT roads.id                                                       AS item,
       roads.clear_minutes                                            AS low,
       roads.busy_minutes + coalesce(sum(roadworks.delay_minutes), 0) AS high
FROM public.roads
LEFT JOIN public.roadworks ON roadworks.road = roads.id AND roadworks.days @> current_date
GROUP BY roads.id;
