import type { ComponentChildren, VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { count } from "./format.ts";

interface ListingProps<T> {
  title: string;
  heading?: "h2" | "h3";
  items: readonly T[];
  /** What the filter searches. */
  textOf: (item: T) => string;
  pageSize: number;
  /** What to say when there are no items. Without it the section is left out. */
  empty?: string;
  children: (shown: T[]) => ComponentChildren;
}

const collator = new Intl.Collator("en", { numeric: true });

/** Sorts by text, so that rows keep their place while their numbers change, and can be read and clicked. */
export function sortedBy<T>(items: readonly T[], textOf: (item: T) => string): T[] {
  return items.toSorted((a, b) => collator.compare(textOf(a), textOf(b)));
}

/** A section that shows one page of its items, however many there are. */
export function Listing<T>(props: ListingProps<T>): VNode | null {
  const { title, heading: Heading = "h2", items, textOf, pageSize, empty } = props;
  const [filter, setFilter] = useState("");
  const [wantedPage, setPage] = useState(0);
  // Once the filter and the pager have appeared they stay, because one of them may have the focus.
  const paged = useRef(false);
  paged.current ||= items.length > pageSize;
  if (items.length === 0 && empty === undefined) return null;

  const matches = items.filter((item) => textOf(item).toLowerCase().includes(filter.toLowerCase()));
  const lastPage = Math.max(Math.ceil(matches.length / pageSize) - 1, 0);
  const page = Math.min(wantedPage, lastPage);
  const shown = matches.slice(page * pageSize, (page + 1) * pageSize);
  const noun = title.toLowerCase();
  const turn = (label: string, sign: string, to: number): VNode => (
    <button aria-label={`${label} ${noun}`} aria-disabled={to === page} onClick={() => setPage(to)}>
      {sign}
    </button>
  );

  return (
    <section aria-label={title}>
      <div class="heading">
        <Heading>
          {title} <span class="muted">{count(items.length)}</span>
        </Heading>
        {paged.current && (
          <div class="pager">
            <input
              type="search"
              placeholder="Filter"
              aria-label={`Filter ${noun}`}
              onInput={({ currentTarget }) => {
                setFilter(currentTarget.value);
                setPage(0);
              }}
              value={filter}
            />
            {turn("Previous", "‹", Math.max(page - 1, 0))}
            <span class="muted">
              {count(page + 1)} of {count(lastPage + 1)}
            </span>
            {turn("Next", "›", Math.min(page + 1, lastPage))}
          </div>
        )}
      </div>
      {shown.length > 0 ? (
        props.children(shown)
      ) : (
        <p class="empty">{items.length > 0 ? "Nothing matches." : empty}</p>
      )}
    </section>
  );
}
