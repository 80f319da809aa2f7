import type { ComponentChildren, VNode } from "preact";

interface TableProps<T> {
  rows: readonly T[];
  keyOf: (row: T) => string;
  /** By title. The first names the row. */
  columns: Record<string, (row: T) => ComponentChildren>;
}

/** On a narrow screen each row becomes a block, in which the cells carry their titles. */
export function Table<T>({ rows, keyOf, columns }: TableProps<T>): VNode {
  const [[, nameOf], ...figures] = Object.entries(columns);
  return (
    <div class="card table">
      <table>
        <thead>
          <tr>
            {Object.keys(columns).map((title) => (
              <th scope="col">{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={keyOf(row)}>
              <th scope="row">{nameOf(row)}</th>
              {figures.map(([title, cellOf]) => (
                <td data-title={title}>{cellOf(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
