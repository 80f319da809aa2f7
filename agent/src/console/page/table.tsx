import type { ComponentChildren, VNode } from "preact";

interface TableProps<T> {
  rows: readonly T[];
  keyOf: (row: T) => string;
  /** The cell of each column, by the column's title. The first column is the heading of its row. */
  columns: Record<string, (row: T) => ComponentChildren>;
}

/** On a narrow screen each row becomes a block, in which the cells carry their titles. */
export function Table<T>({ rows, keyOf, columns }: TableProps<T>): VNode {
  const [[, nameOf], ...valueColumns] = Object.entries(columns);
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
              {valueColumns.map(([title, cellOf]) => (
                <td data-title={title}>{cellOf(row)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
